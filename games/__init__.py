"""Python games for OpenSpiel. Importing this package registers them."""

from . import oh_hell, three_fsat

__all__ = ["oh_hell", "three_fsat"]
