"""The page's modules that need no browser, run under Node.js."""

import json
import os
import shutil
import subprocess

import pytest

from otinterp.web.routes import STATIC


def run_module(script, **values):
    """Return what a script returns. It can `await load("alpha.js")`, and has `values` as constants."""
    if not (node := shutil.which("node")):
        (pytest.fail if os.environ.get("CI", "").lower() in ("1", "true") else pytest.skip)("no Node.js")
    program = f"""
        const load = (path) => import({json.dumps((STATIC / "js").as_uri())} + "/" + path);
        const {{ {", ".join(values)} }} = JSON.parse({json.dumps(json.dumps(values))});
        const result = await (async () => {{ {script} }})();
        console.log(JSON.stringify(result, (_, value) => (value === Infinity ? "inf" : value)));
    """
    done = subprocess.run([node, "--input-type=module"], input=program, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
