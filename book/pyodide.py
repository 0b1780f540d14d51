"""The Python that runs in a browser: Pyodide's own packages, and wheels for the rest."""

import base64
import hashlib
import json
import zipfile
from importlib.metadata import distribution
from importlib.util import find_spec
from pathlib import Path

from book.tools import BuildError

SERIES = "0.27"  # the one that the JupyterLite kernel in pyproject.toml is made for
PACKAGES = ("numpy", "scipy", "matplotlib", "ipython")
_FOR_THE_KERNEL = ("micropip", "ssl", "sqlite3", "jedi")
_CORE = ("pyodide.js", "pyodide.mjs", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip")
_LOCK = "pyodide-lock.json"


def bundled_files(folder: Path) -> dict[str, Path]:
    """Those files of a Pyodide distribution that the book needs, by name."""
    advice = f"Name the unpacked folder of a full Pyodide {SERIES} release."
    if not (folder / _LOCK).is_file():
        raise BuildError(f"{folder} has no {_LOCK}. {advice}")
    lock = json.loads((folder / _LOCK).read_bytes())
    if not lock["info"]["version"].startswith(f"{SERIES}."):
        raise BuildError(f"{folder} holds Pyodide {lock['info']['version']}. {advice}")
    names, waiting = {_LOCK, *_CORE}, [*PACKAGES, *_FOR_THE_KERNEL]
    while waiting:
        package = lock["packages"][waiting.pop().lower().replace("_", "-")]
        if package["file_name"] not in names:
            names.add(package["file_name"])
            waiting += package["depends"]
    if missing := sorted(name for name in names if not (folder / name).is_file()):
        raise BuildError(f"{folder} lacks {', '.join(missing)}. {advice}")
    return {name: folder / name for name in sorted(names)}


def wheel(name: str, folder: Path) -> Path:
    """Pack an installed pure-Python package, so that the browser runs the version tested here."""
    installed, spec = distribution(name), find_spec(name)
    assert spec and spec.origin
    package, info = Path(spec.origin).parent, f"{name}-{installed.version}.dist-info"
    members = {
        path.relative_to(package.parent).as_posix(): path.read_bytes()
        for path in sorted(package.rglob("*"))
        if path.is_file() and not {"__pycache__", "tests"} & set(path.relative_to(package).parts)
    }
    for file in installed.files or []:  # the metadata, and the licences that must go with a copy
        if file.parts[0] == info and file.name.startswith(("METADATA", "WHEEL", "LICEN", "AUTH")):
            members[file.as_posix()] = file.read_binary()
    record = ""
    for member, content in members.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
        record += f"{member},sha256={digest},{len(content)}\n"
    members[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()

    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}-{installed.version}-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members.items():  # undated, so the same files give the same bytes
            archive.writestr(zipfile.ZipInfo(member), content, zipfile.ZIP_DEFLATED)
    return path
