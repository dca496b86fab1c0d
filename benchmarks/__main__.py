"""All the benchmarks, or the named ones: `python run.py bench [NAME...]`. Run them on a quiet machine."""

import compileall
import sys
from importlib import import_module

from benchmarks.timing import ROOT

NAMES = (
    *("optimize", "hours", "forwards", "reserves", "outages"),
    *("owners", "history", "policy", "workbook", "large_inputs"),
)

chosen, sys.argv = sys.argv[1:] or NAMES, sys.argv[:1]
if unknown := set(chosen) - set(NAMES):
    sys.exit(f"No benchmark is called {', '.join(unknown)}. There are: {', '.join(NAMES)}.")
# As pip does for an installed package.
compileall.compile_dir(ROOT / "xlhydro", quiet=1)
for name in chosen:
    module = import_module(f"benchmarks.{name}")
    print(f"\n## {name}\n\n{module.__doc__.splitlines()[0]}\n", flush=True)
    module.main()
