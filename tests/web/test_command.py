"""The command that the page shows, in each shell's quoting."""

import pytest

from web.node import run_module

COMMAND = """
const { command } = await load("command.js");
const region = (name) => ({ sound: { id: "upload-1", name }, start: 0, stop: null });
const spec = { source: region(name), target: region("b.wav"), beta: 1, p: 0, mode: "auto", fit: "auto" };
return command(spec, { alpha: [0, 1] }, shell);
"""


@pytest.mark.parametrize(
    ("shell", "quoted", "curve"),
    [
        ("sh", "'./-it'\\''s ‘$5’ & 100%.wav'", "0,1"),
        ("PowerShell", "'./-it''s ‘‘$5’’ & 100%.wav'", "'0,1'"),
        ("cmd", '"./-it\'s ‘$5’ & 100"^%".wav"', '"0,1"'),
    ],
)
def test_names_and_curves_are_quoted_as_each_shell_needs(shell, quoted, curve):
    phrases = run_module(COMMAND, name="-it's ‘$5’ & 100%.wav", shell=shell)
    assert (phrases[1], phrases[2], phrases[4]) == (quoted, "b.wav", f"--alpha {curve}")
