"""The installed command, away from the checkout. Nothing is downloaded."""

import shutil
import subprocess
import sys

import pytest

from tests.browser.driver import ROOT, Visitor, serve

SOURCES = (
    "riskcore",
    "pages",
    ".streamlit",
    "app.py",
    "pyproject.toml",
    "requirements.txt",
    "README.md",
)


def run(*command, cwd):
    subprocess.run([str(word) for word in command], cwd=cwd, check=True, capture_output=True)


@pytest.fixture(params=["wheel", "git"])
def installed(request, browser, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    source.mkdir()
    for name in SOURCES:
        if (ROOT / name).is_dir():
            shutil.copytree(
                ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(ROOT / name, source)
    if request.param == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", cwd=source)
        (requirement,) = (source / "dist").glob("*.whl")
    else:
        if not shutil.which("git"):
            pytest.skip("git is not installed")
        git = ("git", "-c", "user.name=test", "-c", "user.email=test@localhost")
        for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
            run(*git, *words, cwd=source)
        requirement = f"git+{source.as_uri()}"
    offline = ("--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check")
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        *offline,
        "--target",
        site,
        requirement,
        cwd=tmp_path,
    )
    return site


def test_the_installed_command_starts_the_same_dashboard(installed, browser, tmp_path):
    command = [installed / "bin" / "riskcore", "app", "--port", "{port}", "--no-browser"]
    log = tmp_path / "server.log"
    with serve(command, tmp_path, log, {"PYTHONPATH": str(installed)}) as address:
        visitor = Visitor(browser, address).open("frontier")
        button = visitor.page.get_by_role("button", name="Adopt these weights")
        assert button.evaluate("b => getComputedStyle(b).backgroundColor") == "rgb(0, 114, 178)"
        assert visitor.go_to("Overview").figure("VaR").endswith("%")
        assert [url for url in visitor.requests if not url.startswith(address)] == []
        visitor.context.close()
    assert "URL: http://127.0.0.1" in log.read_text() and "Network URL" not in log.read_text()
    assert list((installed / "riskcore").rglob("*.nbi")), "the checkout ran, not the installed copy"
