"""The API's descriptors, which unlike generated code suit any protobuf version.

setup.py runs this file, so it imports the standard library alone.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PACKAGED = Path(__file__).with_name("api.binpb")


def descriptor_set() -> bytes:
    """Returns the packaged FileDescriptorSet or, in a checkout, compiles it."""
    if PACKAGED.exists():
        return PACKAGED.read_bytes()
    root = (PACKAGED.parent / "../../../proto").resolve()
    protos = sorted(str(path) for path in root.glob("retrodp/v1/*.proto"))
    if not protos:
        raise RuntimeError(f"no .proto files in {root}: build from a whole checkout")
    protoc = shutil.which("protoc")
    command = [protoc] if protoc else [sys.executable, "-m", "grpc_tools.protoc"]
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, PACKAGED.name)
        flags = [
            f"--proto_path={root}",
            f"--descriptor_set_out={output}",
            "--include_imports",
            "--experimental_allow_proto3_optional",
        ]
        if subprocess.run(command + flags + protos).returncode != 0:
            raise RuntimeError(
                "could not compile the .proto files: this needs protoc 3.12 or later"
                " (Debian's protobuf-compiler and libprotobuf-dev) or grpcio-tools"
            )
        return output.read_bytes()
