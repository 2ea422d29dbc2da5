"""package.xml keeps up with what the code imports."""

import ast
import sys
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).parents[1]
LEFT_TO_PIP = {"charset_normalizer", "contourpy", "gmpy2", "noise"}
EXTRAS = {"distributed", "pyogrio", "pyproj", "rasterio", "viser", "websockets"}
GENERATED = ("action", "msg")
KEYS = {
    "cvxpy": "python3-cvxpy-pip",
    "markupsafe": "python3-jinja2",
    "pymavlink": "python3-pymavlink-pip",
    "ruamel": "python3-ruamel.yaml",
    "tf2_ros": "tf2_ros_py",
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (each.name.partition(".")[0] for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]


def test_every_import_that_has_a_rosdep_key_is_declared():
    package = ElementTree.parse(ROOT / "package.xml").getroot()
    declared = {each.text for each in package if each.tag in ("depend", "exec_depend")}
    sources = [*ROOT.glob("secure_planner/**/*.py"), *ROOT.glob("launch/*.py")]
    modules = {
        name for path in sources if path.parent.name not in GENERATED for name in imported(path)
    }
    modules -= {"secure_planner", *sys.stdlib_module_names, *LEFT_TO_PIP, *EXTRAS}
    assert {"numpy", "rclpy"} <= modules
    missing = [
        name
        for name in modules
        if not declared & {name, KEYS.get(name), f"python3-{name.replace('_', '-')}"}
    ]
    assert missing == []
