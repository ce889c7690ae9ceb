"""HARQ with its protocol: processes, NDIs and feedback."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Bits, Payload, check_type, check_whole, llr_rows, packed_rows
from ._decoding import Settings
from ._formats import Format, Transmission

Feedback: TypeAlias = Literal["ack", "nack"]
Fate: TypeAlias = Literal["acknowledged", "retransmit", "exhausted"]


@dataclass(frozen=True)
class Grant:
    """What the control channel says about one transmission.

    Attributes:
        process: The HARQ process.
        format: None for a retransmission that keeps the size of its block.
        transmission: Its coded bits and redundancy version.
        ndi: The new data indicator, which toggles for each new block of a process.
        codeword: 0 or 1.
        rnti: cell, temporary, semi-persistent, configured, paging, response, or broadcast and
            broadcast-again for the first and the later receptions of system information.
    """

    process: int
    format: Format | None
    transmission: Transmission
    _: KW_ONLY
    ndi: int = 0
    codeword: int = 0
    rnti: str = "cell"

    def __post_init__(self) -> None:
        check_whole(process=self.process, ndi=self.ndi, codeword=self.codeword)
        check_type("transmission", self.transmission, Transmission)
        if self.format is not None:
            check_type("format", self.format, Format)


@dataclass(frozen=True)
class Report:
    """What came of one reception.

    Attributes:
        payload: The transport block, if this reception delivers it.
        feedback: What to answer, if anything.
        failed_groups: Bit m is set if code block group m is to be sent again.
        duplicate: The block was delivered before.
        lost: An undecoded block was given up for this one.
        iterations: Full iterations, summed over the code blocks.
    """

    payload: bytes | None
    feedback: Feedback | None
    failed_groups: int
    duplicate: bool
    lost: bool
    iterations: int


class Receiver:
    """The HARQ receiver of one UE, in LTE or NR, with room for a `largest` block on each process.

    The other options are those of `Combiner`. Use it from one thread at a time.
    """

    def __init__(
        self,
        largest: Format,
        *,
        processes: int = 8,
        codewords: int = 1,
        iterations: int = 8,
        unit: float | None = None,
        invert: bool = False,
        storage_bits: int = 8,
    ) -> None:
        check_type("largest", largest, Format)
        check_whole(processes=processes, codewords=codewords)
        settings = Settings(iterations, unit, invert, storage_bits)
        self._receiver = _native.Receiver(largest, processes, codewords, settings)

    def receive(self, grant: Grant, llrs: ArrayLike) -> Report:
        """Combines or starts afresh, as the grant says, and decodes."""
        check_type("grant", grant, Grant)
        rows, _ = llr_rows(llrs, grant.transmission.coded_bits)
        return Report(*self._receiver.receive(grant, rows))

    def reset(self) -> None:
        """MAC reset: frees every process and forgets the NDIs."""
        self._receiver.reset()


class Transmitter:
    """The other end. It chooses each NDI and RV, and gives a block up after `transmissions`."""

    def __init__(self, *, processes: int = 8, codewords: int = 1, transmissions: int = 4) -> None:
        check_whole(processes=processes, codewords=codewords, transmissions=transmissions)
        self._transmitter = _native.Transmitter(processes, codewords, transmissions)

    def send(self, grant: Grant, payload: Payload) -> tuple[Grant, Bits]:
        """Starts a block on an idle process. Returns the grant to signal, and the coded bits."""
        return self._transmit(grant, payload, again=False)

    def resend(self, grant: Grant, payload: Payload) -> tuple[Grant, Bits]:
        """The same for a block whose retransmission is due."""
        return self._transmit(grant, payload, again=True)

    def feedback(
        self, grant: Grant, feedback: Feedback | None, failed_groups: int | None = None
    ) -> Fate:
        """Takes the answer to the block of `grant`, or None for silence."""
        check_type("grant", grant, Grant)
        check_whole(failed_groups=failed_groups)
        return self._transmitter.feedback(grant.process, grant.codeword, feedback, failed_groups)

    def _transmit(self, grant: Grant, payload: Payload, *, again: bool) -> tuple[Grant, Bits]:
        check_type("grant", grant, Grant)
        if grant.format is None:
            raise ValueError("a transmitter's grant needs the format of its block")
        rows, batch = packed_rows(payload, grant.format.tbs)
        if batch:
            raise ValueError("a transmitter takes one payload, not a batch")
        coded = np.empty(grant.transmission.coded_bits, np.uint8)
        rnti, ndi, rv, groups = self._transmitter.send(grant, rows[0], coded, again)
        has_groups = grant.transmission.groups > 1
        sent = replace(grant.transmission, rv=rv, sent_groups=groups if has_groups else None)
        return replace(grant, transmission=sent, ndi=ndi, rnti=rnti), coded
