import sys

from tests.machines import home  # noqa: F401

collect_ignore_glob = [] if sys.platform == "win32" else ["*.py"]
