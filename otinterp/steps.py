"""The public import path of `otinterp.export.steps`."""

from otinterp.export.steps import MAX_STEPS, step_paths, write_steps

__all__ = ["MAX_STEPS", "step_paths", "write_steps"]
