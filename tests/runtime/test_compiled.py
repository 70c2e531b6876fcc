import os
import subprocess
import sys
from pathlib import Path


def test_kernels_are_cached_privately_when_there_is_no_home(tmp_path):
    """The setting is numba's own, so it also serves librosa's kernels, wherever librosa is installed."""
    (tmp_path / "file").touch()
    environment = {"HOME": str(tmp_path / "file" / "home"), "TMPDIR": str(tmp_path), "PATH": os.defpath}
    script = "import otinterp, numba; print(numba.config.CACHE_DIR)"
    folder = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).strip()
    (private,) = tmp_path.glob("otinterp-kernels-*")
    assert (folder, private.stat().st_mode & 0o777) == (str(private), 0o700)


LEFT_TO_COMPILE = """
import math, sys
from signals import LIVE_MODES, noise, note, sound, tune
from otinterp.morph import Morph, warm_up

def compiled():
    modules = [module for name, module in sys.modules.items() if name.startswith("otinterp")]
    kernels = {x for module in modules for x in vars(module).values() if hasattr(x, "signatures")}
    return {(kernel.__name__, types) for kernel in kernels for types in kernel.signatures}

warm_up()
warm = compiled()
for ends in ((sound(tune(0.6, 1)), sound(note(200, 0.4), note(300, 0.4))), (sound(noise(0.002)),) * 2):
    for mode in LIVE_MODES:
        for fit, beta, p in (("pad", 1, 0), ("loop", 1e-5, 3), ("stretch", math.inf, math.inf)):
            morph = Morph(*ends, mode=mode, fit=fit, beta=beta, p=p)
            morph.render(0.3), morph.render([0, 1], stop=0.1), morph.spectrogram(0.3, max_frames=5)
assert warm and compiled() == warm, compiled() - warm
"""


def test_warming_up_leaves_nothing_to_compile():
    run = [sys.executable, "-c", LEFT_TO_COMPILE]
    result = subprocess.run(run, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_a_cached_kernel_follows_what_it_imports(tmp_path):
    """The constant reaches the kernel through a second module, and through a third one's kernel."""
    package = tmp_path / "sample"
    package.mkdir()
    head = "from otinterp.runtime.compiled import kernel\n"
    (package / "__init__.py").touch()
    (package / "inner.py").write_text(f"{head}from sample import values\n@kernel\ndef f(): return values.N")
    (package / "outer.py").write_text(f"{head}from sample.inner import (\nf)\n@kernel\ndef g(): return f()")
    script = "from sample.outer import g; print(g(), sum(g.stats.cache_hits.values()))"
    for value, cache_hits in ((1, 0), (1, 1), (22, 0)):
        (package / "values.py").write_text(f"N = {value}")
        printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
        assert printed.split() == [str(value), str(cache_hits)]
