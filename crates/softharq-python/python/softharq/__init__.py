"""LTE and 5G NR HARQ on NumPy arrays.

An LLR is ln(P(0)/P(1)): positive means bit 0. Pass ``invert=True`` for Sionna's opposite sign.
"""

from importlib.metadata import version

from ._block import CodeBlock
from ._decoding import Decoded
from ._formats import Format, SoftBuffer, Transmission, lte_mcs, lte_soft_buffer, nr_mcs, tbs_lbrm
from ._link import Grant, Receiver, Report, Transmitter
from ._simulate import simulate
from ._transport import Combiner, decode, encode

__version__ = version(__name__)

__all__ = [
    "CodeBlock",
    "Combiner",
    "Decoded",
    "Format",
    "Grant",
    "Receiver",
    "Report",
    "SoftBuffer",
    "Transmission",
    "Transmitter",
    "decode",
    "encode",
    "lte_mcs",
    "lte_soft_buffer",
    "nr_mcs",
    "simulate",
    "tbs_lbrm",
]
