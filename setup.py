"""The pip route. It compiles the kernels in src/. Where the ROS wheels exist it also runs
CMakeLists.txt, as colcon would, and packs the generated messages with the Python code."""

import importlib.util
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from pybind11.setup_helpers import ParallelCompile, Pybind11Extension
from setuptools import Distribution, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).parent.resolve()
PACKAGE = "secure_planner"
HAS_ROS_WHEELS = (
    "sys_platform == 'linux' and platform_machine == 'x86_64' and python_version < '3.14'"
)


def requirements(name: str) -> list[str]:
    lines = (ROOT / "requirements" / f"{name}.txt").read_text().splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def can_build_messages() -> bool:
    return (
        not os.environ.get("SECURE_PLANNER_NO_ROS")
        and (platform.libc_ver()[0], platform.machine()) == ("glibc", "x86_64")
        and sys.version_info < (3, 14)
        and shutil.which("g++") is not None
        and Path(sysconfig.get_path("include"), "Python.h").exists()
    )


def build_with_cmake(work: Path) -> Path:
    """Returns the install prefix."""
    # The wheels put lib/ and share/ three levels above site-packages, in pip's build folder too.
    ament = importlib.util.find_spec("ament_package")
    if ament is None or ament.origin is None:
        raise SystemExit("Building without isolation needs requirements/ros-build.txt installed")
    site_packages = Path(ament.origin).parents[1]
    ros = site_packages.parents[2]
    libraries = [ros / "lib", *site_packages.glob("ros_*.libs")]
    environment = os.environ | {
        "AMENT_PREFIX_PATH": str(ros),
        "CMAKE_PREFIX_PATH": str(ros),
        "LD_LIBRARY_PATH": os.pathsep.join(map(str, libraries)),
        "PATH": os.pathsep.join([str(ros / "bin"), os.environ["PATH"]]),
    }
    build, prefix = work / "build", work / "install"
    options = [
        "-GNinja",
        "-Wno-dev",
        "-DCMAKE_BUILD_TYPE=Release",
        "-DBUILD_KERNELS=OFF",
        "-DBUILD_TESTING=OFF",
        f"-DCMAKE_INSTALL_PREFIX={prefix}",
        f"-DPython3_EXECUTABLE={sys.executable}",
    ]
    for arguments in (
        ["-S", ROOT, "-B", build, *options],
        ["--build", build],
        ["--install", build],
    ):
        subprocess.run(["cmake", *arguments], env=environment, check=True)
    return prefix


class BuildMessages(build_ext):
    def run(self) -> None:
        super().run()
        self._work = tempfile.TemporaryDirectory()  # Must outlive this step: data is copied later
        prefix = build_with_cmake(Path(self._work.name))
        generated = next(prefix.glob(f"lib/python*/*-packages/{PACKAGE}"))
        target = (ROOT if self.editable_mode else Path(self.build_lib)) / PACKAGE
        for kind in ("action", "msg"):
            shutil.copytree(generated / kind, target / kind, dirs_exist_ok=True)
        for module in generated.glob("*.so"):
            (target / module.name).unlink(missing_ok=True)  # A running node may have it mapped
            shutil.copy(module, target)

        # The rest goes to the environment's own lib/ and share/, where ROS looks for packages.
        files = [
            *prefix.glob("lib/*.so"),
            *prefix.glob(f"lib/{PACKAGE}/*"),
            *prefix.glob("share/**/*"),
        ]
        self.distribution.data_files[:] = [
            (str(file.parent.relative_to(prefix)), [str(file)]) for file in files if file.is_file()
        ]


class WithData(Distribution):
    has_data = Distribution.has_data_files  # An editable install asks by this name, or skips them


ParallelCompile().install()
kernels = Pybind11Extension(
    f"{PACKAGE}._kernels",
    sorted(map(str, Path("src/bindings").glob("*.cpp"))),
    depends=sorted(map(str, Path("src").glob("*/*.hpp"))),
    include_dirs=["src"],
    cxx_std=17,
    extra_compile_args=[] if sys.platform == "win32" else ["-O3", "-fno-math-errno"],
)
with_messages = {
    "distclass": WithData,
    "setup_requires": requirements("ros") + requirements("ros-build"),
    "cmdclass": {"build_ext": BuildMessages},
    "data_files": [(f"share/{PACKAGE}", ["package.xml"])],  # BuildMessages fills this in
}
setup(
    version=ElementTree.parse(ROOT / "package.xml").findtext("version"),
    ext_modules=[kernels],
    install_requires=requirements("runtime"),
    extras_require={
        "ros": [f"{line}; {HAS_ROS_WHEELS}" for line in requirements("ros")],
        "study": requirements("study"),
        "dask": requirements("study") + requirements("dask"),
        "gis": requirements("gis"),
        "rl": requirements("rl"),
        "view": requirements("view"),
    },
    **(with_messages if can_build_messages() else {}),
)
