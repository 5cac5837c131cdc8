"""Both frame decoders under fuzzing, the C one with ASan and UBSan."""

import random
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sinesmith.board import frames
from support.kernels import ROOT, build_program, kernel, run, write
from support.wire import HostAgent, Noise, unpack_agent


def payloads(stream):
    return [frames.decode(frame) for frame in frames.Splitter().feed(stream)]


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.binary(max_size=3000), st.binary(min_size=1, max_size=249), st.integers(1, 300))
def test_the_python_decoder_resynchronises_after_anything(junk, payload, size):
    stream, splitter = junk + frames.encode(payload), frames.Splitter()
    pieces = (stream[start : start + size] for start in range(0, len(stream), size))
    decoded = [frames.decode(frame) for piece in pieces for frame in splitter.feed(piece)]
    assert [item for item in decoded if item is not None] == [payload]
    assert len(frames.transfer(payload)) % 64


def test_no_single_flipped_bit_gets_through():
    frame = frames.encode(bytes(range(60)) * 2)
    for bit in range(8, 8 * len(frame) - 8):
        damaged = (int.from_bytes(frame, "little") ^ 1 << bit).to_bytes(len(frame), "little")
        assert not any(payloads(damaged))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return write(tmp_path_factory.mktemp("kernels"), kernel(format="q31", functions="sin,sincos"))


def test_the_c_decoder_agrees_with_the_python_one_under_sanitizers(stored, tmp_path):
    sanitizers = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")
    main = ROOT / "host_tests/support/agent_stdio.c"
    program = build_program(
        tmp_path / "fuzz", *sanitizers, main, *unpack_agent(stored, tmp_path / "agent")
    )
    chance, noise, stream = random.Random(1), Noise(0.004, 1), b""
    for tag in range(1, 20_000):
        arguments = chance.choice(
            [
                struct.pack(
                    "<BIII", chance.randrange(4), chance.getrandbits(32), 77, chance.randrange(70)
                ),
                bytes([chance.randrange(3)])
                + chance.randbytes(chance.choice([0, 3, 4, 112, 116, 117, 120, 300])),
                bytes(chance.randrange(130)),
            ]
        )
        frame = frames.encode(struct.pack("<BI", chance.randrange(9), tag) + arguments)
        stream += b"".join(piece for _, piece in noise(frame)) + chance.randbytes(
            chance.choice([0, 0, 5, 400])
        )
    accepted = [
        payload[1:5]
        for frame in frames.Splitter().feed(stream)
        if len(frame) <= 128 and (payload := frames.decode(frame))
    ]
    replies = payloads(run(program, input=stream))
    assert all(replies)
    assert list(dict.fromkeys(reply[1:5] for reply in replies if any(reply[1:5]))) == accepted
    assert len(accepted) > 10_000


def test_no_answer_ends_on_a_full_usb_packet(stored, tmp_path):
    agent = HostAgent(stored, tmp_path / "agent")
    requests = [struct.pack("<BI", 2, 1) + b"x" * size for size in range(118)]
    requests += [struct.pack("<BIBIII", 3, 1, 0, 0, 1, count) for count in range(1, 400)]
    assert all(len(agent(frames.encode(request))) % 64 for request in requests)


def test_version_1_on_the_wire(stored, tmp_path):
    """Bytes as docs/protocol.md gives them: released hosts and boards rely on these."""
    request = bytes.fromhex("00 03 02 01 01 01 07 68 69 A1 25 E5 58 00")
    assert frames.encode(b"\x02\x01\0\0\0hi") == request
    assert payloads(HostAgent(stored, tmp_path / "agent")(request)) == [b"\x82\x01\0\0\0hi"]
