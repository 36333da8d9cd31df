"""Adds the compiled .proto files to the wheel and the source archive."""

import runpy
import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py
from setuptools.command.sdist import sdist

# Importing the package would need its dependencies at build time.
schema = runpy.run_path(str(Path(__file__).parent / "retrodp" / "_schema.py"))


def add_descriptors(root: str) -> None:
    target = Path(root, "retrodp", schema["PACKAGED"].name)
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_bytes(schema["descriptor_set"]())


class BuildPy(build_py):
    def run(self) -> None:
        super().run()
        add_descriptors(self.build_lib)


class Sdist(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        add_descriptors(base_dir)


needs_protoc = not (schema["PACKAGED"].exists() or shutil.which("protoc"))
setup(
    cmdclass={"build_py": BuildPy, "sdist": Sdist},
    setup_requires=["grpcio-tools>=1.51"] if needs_protoc else [],
)
