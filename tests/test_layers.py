"""Imports run only downwards, and never in a circle."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "reprolib"

# From the top. A module may import its own package, and the layers below its own.
LAYERS = [
    "__init__ __main__",
    "notebook",
    "cli interactive toys exercises",
    "sweeps advice beyond",
    "study papers",
    "ledger fitting model_file",
    "readers plotting once parallel",
    "records",
    "policies",
    "solvers",
    "models results",
    "numerics files",
    "checks progress fit_options",
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer.split()}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from ((prefix + alias.name).split(".") for alias in node.names)


@pytest.mark.parametrize("name", sorted({path.stem for path in PACKAGE.glob("[a-z]*")} - {"py"}))
def test_imports_run_only_downwards(name):
    paths = [*PACKAGE.glob(f"{name}.py"), *PACKAGE.glob(f"{name}/**/*.py")]
    modules = [module for path in paths for module in imported(path)]
    used = {module[1] for module in modules if module[0] == "reprolib"} - {name}
    assert {other for other in used if DEPTH.get(other, 0) <= DEPTH[name]} == set()
    if DEPTH[name] >= DEPTH["policies"]:
        assert not {"pandas", "matplotlib"} & {module[0] for module in modules}


def import_circle(package):
    """The modules of some circle of imports, even those inside a function or made for types."""
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in package.rglob("*.py")
    }
    # `from a.b import c` needs the module a.b.c if there is one, and else a.b.
    needs = {
        name: {".".join(parts[:n]) for parts in imported(path) for n in (-1, None)} & set(paths)
        for name, path in paths.items()
    }
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return set(error.args[1])
    return set()


def test_no_modules_import_each_other():
    assert import_circle(PACKAGE) == set()


def test_a_circle_would_be_found(tmp_path):
    (package := tmp_path / "ring").mkdir()
    (package / "a.py").write_text("from ring.b import f")
    (package / "b.py").write_text("def f():\n    import ring.a")
    assert import_circle(package) == {"ring.a", "ring.b"}


@pytest.mark.parametrize("name", ["solvers", "numerics", "plotting", "beyond"])
def test_no_private_member_of_another_object_is_used(name):
    paths = [*PACKAGE.glob(f"{name}.py"), *PACKAGE.glob(f"{name}/*.py")]
    members = {
        (ast.unparse(node.value), node.attr)
        for path in paths
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Attribute)
    }
    assert members
    private = {(owner, key) for owner, key in members if key.startswith("_") and owner != "self"}
    assert {key for _, key in private} <= {"_asdict", "_fields", "_replace"}  # of a NamedTuple


@pytest.mark.parametrize(
    "line", (Path(__file__).parent / "released" / "imports.txt").read_text("utf-8").splitlines()
)
def test_what_a_released_notebook_imports_is_still_there(line):
    names = {}
    exec(line, names)
    assert line.split()[-1] in names
