from dataclasses import replace

import numpy as np
import pytest
import softharq as sh


@pytest.mark.parametrize("block", [sh.Format.lte(1000), sh.Format.nr(1000, 2)])
def test_the_ndi_tells_a_retransmission_from_a_new_block(block):
    transmitter, receiver = sh.Transmitter(), sh.Receiver(block)
    grant = sh.Grant(3, block, sh.Transmission(900))
    for payload in bytes(range(125)), bytes(range(1, 126)):
        first, coded = transmitter.send(grant, payload)
        report = receiver.receive(first, 1 - 2.0 * coded)
        assert transmitter.feedback(grant, report.feedback) == "retransmit"
        second, coded = transmitter.resend(grant, payload)
        assert (second.ndi, second.transmission.rv) == (first.ndi, 2)
        report = receiver.receive(replace(second, format=None), 1 - 2.0 * coded)
        assert report.payload == payload
        assert transmitter.feedback(grant, report.feedback) == "acknowledged"
        assert receiver.receive(second, 1 - 2.0 * coded).duplicate
    with pytest.raises(ValueError, match="process 3"):
        transmitter.resend(grant, payload)
    with pytest.raises(ValueError, match="batch"):
        receiver.receive(grant, np.zeros((2, 900)))


def test_only_a_failed_group_is_sent_again():
    block, payload = sh.Format.nr(33672, 1), np.random.default_rng(1).bytes(4209)
    transmitter, receiver = sh.Transmitter(), sh.Receiver(block)
    grant = sh.Grant(0, block, sh.Transmission(60000, groups=4))
    sent, coded = transmitter.send(grant, payload)
    llrs = 1 - 2.0 * coded
    llrs[15000:30000] = 0
    report = receiver.receive(sent, llrs)
    transmitter.feedback(grant, report.feedback, report.failed_groups)
    sent, coded = transmitter.resend(grant, payload)
    assert sent.transmission.sent_groups == 0b0010
    assert receiver.receive(sent, 1 - 2.0 * coded).payload == payload
