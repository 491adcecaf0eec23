"""The script that `java.py` runs: convert one file with mpxj. It imports nothing of this package, to start quickly."""

import sys

_NO_JAVA = 3
_READERS = {"mpp": "mpp.MPPReader", "mpx": "mpx.MPXReader", "p6": "primavera.PrimaveraPMFileReader"}


def convert(given: str, made: str) -> None:
    import jpype
    import mpxj  # noqa: F401  (it puts its jars on the class path)

    try:
        jpype.startJVM("-Djava.awt.headless=true")
    except (OSError, ValueError, RuntimeError):
        sys.exit(_NO_JAVA)
    try:
        projects = jpype.JClass(f"org.mpxj.{_READERS[given.rpartition('.')[2]]}")().readAll(given)
        if made.endswith(".xer"):
            writer = jpype.JClass("org.mpxj.primavera.PrimaveraXERFileWriter")()
            writer.setCharset(jpype.JClass("java.nio.charset.StandardCharsets").UTF_8)
            writer.write(projects, made)
        else:
            writer = jpype.JClass("org.mpxj.mspdi.MSPDIWriter")()
            writer.setWriteTimephasedData(True)  # only that shows where a task is split
            writer.write(projects.get(0), made)
    except jpype.JException as error:
        sys.exit(str(error).strip().splitlines()[0])


if __name__ == "__main__":
    convert(*sys.argv[1:])
