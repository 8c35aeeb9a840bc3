import shutil
import subprocess
import tarfile

import pytest

from hhsg.base.commit import RECORD, commit_of

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")


def git(folder, *words):
    command = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    return subprocess.check_output([*command, *words], cwd=folder, text=True).strip()


@pytest.fixture
def repository(checkout, tmp_path):
    root = tmp_path / "repository"
    (root / RECORD).parent.mkdir(parents=True)
    (root / RECORD).write_text("$Format:%H$\n")
    shutil.copy(checkout / ".gitattributes", root)
    git(root, "init", "--quiet")
    git(root, "add", ".")
    git(root, "commit", "--quiet", "--message", "First")
    return root


def test_only_edits_to_the_code_make_a_checkout_dirty(repository, monkeypatch):
    head = git(repository, "rev-parse", "HEAD")
    monkeypatch.setenv("GIT_INDEX_FILE", "elsewhere")
    (repository / "notes.txt").write_text("mine")
    assert commit_of(repository) == head
    (repository / "hhsg/new.py").write_text("")
    assert commit_of(repository) == f"{head}-dirty"


def test_an_archive_knows_its_commit(repository, tmp_path):
    git(repository, "archive", "--output", tmp_path / "code.tar", "HEAD")
    with tarfile.open(tmp_path / "code.tar") as archive:
        archive.extractall(tmp_path / "code", filter="data")
    assert commit_of(tmp_path / "code") == git(repository, "rev-parse", "HEAD")


def test_a_copy_inside_a_users_repository_does_not_take_its_commit(repository):
    shutil.copytree(repository / "hhsg", repository / "venv/hhsg")
    assert commit_of(repository / "venv") is None


def test_a_checkout_without_git_has_no_commit(repository, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert commit_of(repository) is None
