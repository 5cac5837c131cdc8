"""The public functions. Import them from `sinesmith`."""

import os

Folder = str | os.PathLike[str]
