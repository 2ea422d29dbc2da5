"""Plans and studies as matplotlib figures."""

import warnings

# A matplotlib from pip says this where the system has one too. No figure here has 3D axes.
warnings.filterwarnings("ignore", "Unable to import Axes3D")
