"""Fuzzes the readers of downloads, from the small files of their tests. It needs `pip install atheris`.

    python -m benchmarks.fuzz -max_total_time=600

Any bytes must give a series or an InputError within ten seconds. What does not is saved in this folder.
"""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path


def main() -> None:
    import atheris  # type: ignore

    with atheris.instrument_imports(include=["xlhydro"]):
        from xlhydro.errors import InputError
        from xlhydro.jobs.importing import preview
    from tests.inputs.test_download_kinds import samples

    warnings.simplefilter("error")
    with tempfile.TemporaryDirectory() as folder:
        path, corpus = Path(folder, "download"), Path(folder, "corpus")
        corpus.mkdir()
        for number, sample in enumerate(samples()):
            (corpus / str(number)).write_bytes(sample)

        def read(data: bytes) -> None:
            path.write_bytes(data)
            with suppress(InputError):
                assert preview(path).lines

        atheris.Setup([*sys.argv, "-timeout=10", str(corpus)], read)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
