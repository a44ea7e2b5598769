"""Log-compressed pictures, such as B-mode ultrasound: telling them from linear ones, and their speckle."""

from multnoise_cli.survey.display.cue import display_cue
from multnoise_cli.survey.display.grain import measure_display_speckle

__all__ = ["display_cue", "measure_display_speckle"]
