"""NIR graphs, in and out. This needs the extra `synaptile[nir]`."""

from ._export import to_nir
from ._import import from_nir

__all__ = ["from_nir", "to_nir"]
