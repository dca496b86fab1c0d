import re

import pytest

from tests.excel import Excel
from tests.machines import home  # noqa: F401
from tests.workbook.samples import planner_book
from xlhydro.workbook.desktop import onedrive
from xlhydro.workbook.desktop.onedrive import local_path
from xlhydro.workbook.live import LiveWorkbook

PERSONAL = "https://d.docs.live.net/0123456789abcdef"
AT_WORK = "https://kraft-my.sharepoint.invalid/personal/aino_kraft_fi/Documents"
LIBRARY = "https://kraft.sharepoint.invalid/sites/Hydro/Shared Documents"


@pytest.fixture(autouse=True)
def _nothing_synced(monkeypatch):
    monkeypatch.setattr(onedrive, "synced_libraries", list)
    for variable in ("OneDriveConsumer", "OneDriveCommercial"):
        monkeypatch.delenv(variable, raising=False)


def made(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    return planner_book(path)


@pytest.mark.parametrize(
    ("root", "variable"), [(PERSONAL, "OneDriveConsumer"), (AT_WORK, "OneDriveCommercial")]
)
@pytest.mark.parametrize("spelt", ["Vår plan/59 %.xlsx", "V%C3%A5r%20plan/59%20%25.xlsx"])
def test_a_file_is_found_in_the_users_own_onedrive(tmp_path, monkeypatch, root, variable, spelt):
    path = made(tmp_path / "Vår plan/59 %.xlsx")
    assert local_path(f"{root}/{spelt}") is None
    monkeypatch.setenv(variable, str(tmp_path))
    assert local_path(f"{root}/{spelt}") == path and local_path(f"{LIBRARY}/{spelt}") is None
    assert local_path(f"{root}/Vår plan/new.xlsx") is None
    assert local_path(f"{root}/Vår plan/a%20b.xlsx", is_new=True) == path.with_name("a b.xlsx")
    assert local_path(f"{root}/Other/new.xlsx", is_new=True) is None


def test_a_folder_of_a_library_is_found_where_it_is_synced_and_no_other(tmp_path, monkeypatch):
    path = made(tmp_path / "Hydro - Plans/a.xlsx")
    monkeypatch.setattr(onedrive, "synced_libraries", lambda: [(re.escape(LIBRARY), path.parent)])
    assert local_path(f"{LIBRARY}/2026/Plans/a.xlsx") == path
    assert local_path(f"{LIBRARY}/Archive/a.xlsx") is None


def test_on_macos_two_accounts_with_the_same_file_give_no_guess(home):  # noqa: F811
    path = made(home / "Library/CloudStorage/OneDrive-Kraft/a.xlsx")
    with Excel() as excel:
        book = excel.open(path)
        book.api.Path = AT_WORK
        assert LiveWorkbook(book).folder == path.parent
        made(home / "Library/CloudStorage/OneDrive-Other/a.xlsx")
        assert LiveWorkbook(book).folder is None
