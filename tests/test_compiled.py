import os
import subprocess
import sys


def test_kernels_are_cached_privately_when_there_is_no_home(tmp_path):
    """The setting is numba's own, so it also serves librosa's kernels, wherever librosa is installed."""
    (tmp_path / "file").touch()
    environment = {"HOME": str(tmp_path / "file" / "home"), "TMPDIR": str(tmp_path), "PATH": os.defpath}
    script = "import otinterp, numba; print(numba.config.CACHE_DIR)"
    folder = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).strip()
    (private,) = tmp_path.glob("otinterp-kernels-*")
    assert (folder, private.stat().st_mode & 0o777) == (str(private), 0o700)
