"""Where Linux, macOS and Windows differ for a library: shares, spellings of a name, and file times."""

import os
import re
import subprocess
import sys
import unicodedata
from contextlib import suppress
from pathlib import Path, PurePath, PureWindowsPath
from urllib.parse import quote

_NETWORK_FILE_SYSTEMS = re.compile(
    r"nfs\d?|cifs|smb3|smbfs|afpfs|webdav|davfs|9p|afs|ceph|lustre|gpfs|vboxsf|fuse\.(sshfs|rclone|gvfsd-fuse)"
)
_LINUX_MOUNT = re.compile(r"^\S+ (\S+) (\S+) ", re.MULTILINE)
_MACOS_MOUNT = re.compile(r"^.+? on (/.*) \(([^,)]+)[^(]*\)$", re.MULTILINE)


def sqlite_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so that of a Windows share goes into the path: file:////host/share."""
    if not isinstance(path, PureWindowsPath):
        return f"file://{quote(os.fsencode(path))}"
    name = _without_long_prefix(path).as_posix()
    return f"file://{'' if name.startswith('/') else '/'}{quote(name, safe='/:', errors='surrogatepass')}"


def is_on_network(path: PurePath) -> bool:
    """`path` is resolved, which on Windows has turned a mapped drive into its share."""
    if isinstance(path, PureWindowsPath):
        return _without_long_prefix(path).drive.startswith("\\\\")
    mounts = _mounts(path)
    file_system = next((mounts[folder] for folder in map(str, path.parents) if folder in mounts), "")
    return bool(_NETWORK_FILE_SYSTEMS.fullmatch(file_system))


def can_write(path: Path) -> bool:
    """Whether the file can be changed, and others made beside it."""
    if sys.platform == "win32":  # There, `access` knows nothing of permissions or of read-only shares.
        probe = path.with_name(f".{os.urandom(6).hex()}.partial")
        try:
            probe.touch()
            probe.unlink()
        except OSError:
            return False
    return os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)


def changed_at(status: os.stat_result) -> int:
    """A number that differs once the file has been written to.

    Tag editors can restore a file's modification time, but not its change time. On Windows, ctime is the
    time of creation, which may be later than every write.
    """
    times = status.st_mtime_ns, status.st_ctime_ns
    return (sum(times) if sys.platform == "win32" else max(times)) % 2**63


def spelling(path: PurePath) -> PurePath:
    """The same for the names that the system's usual disks take for one. An accent has two encodings."""
    name = unicodedata.normalize("NFC", str(path))
    return type(path)(name.casefold() if sys.platform == "darwin" else name)


def is_respelt(old: Path, new: Path) -> bool:
    """Whether the old name leads to the same file: through a link, or in another case or Unicode form."""
    names = {unicodedata.normalize("NFC", name).casefold() for name in (os.path.realpath(old), str(new))}
    with suppress(OSError):
        return len(names) == 1 and old.samefile(new)
    return False


def _without_long_prefix(path: PureWindowsPath) -> PureWindowsPath:
    return PureWindowsPath(str(path).replace("\\\\?\\UNC\\", "\\\\").removeprefix("\\\\?\\"))


def _mounts(path: PurePath) -> dict[str, str]:
    """The kind of file system at each mount point, as far as the system tells."""
    with suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            if Path(path).parent.stat().st_dev != Path("/Applications").stat().st_dev:
                table = subprocess.check_output(["/sbin/mount"], timeout=10)
                return dict(_MACOS_MOUNT.findall(os.fsdecode(table)))
        else:
            mounts = _LINUX_MOUNT.findall(os.fsdecode(Path("/proc/mounts").read_bytes()))
            return {folder.replace(r"\040", " "): file_system for folder, file_system in mounts}
    return {}
