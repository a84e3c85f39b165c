import gzip
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from unlzw3 import unlzw

from farbeam.errors import FarbeamError
from farbeam.readers.text import MAX_COMPRESS_BYTES, decode, read_bytes, read_lines, read_start, read_text
from helpers.input_writers import damaged, pack_codes, unix_compress

TEXT = "".join(f"{n * n} été\n" for n in range(300))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings_give_one_text(encoding, newline):
    assert decode(f"é\N{NO-BREAK SPACE}1{newline}2".encode(encoding)) == "é 1\n2"


@pytest.mark.parametrize("pack", [bytes, gzip.compress, unix_compress])
def test_compression_is_told_by_content(tmp_path, pack):
    path = tmp_path / "mes données.txt"
    path.write_bytes(pack(TEXT.encode()))
    assert read_text(path) == TEXT
    assert read_start(path, 3) == b"0 \xc3"


@given(st.integers(0, 99), st.integers(1, 6000), st.integers(1, 256), st.integers(10, 16), st.booleans())
def test_compress_round_trip_agrees_with_unlzw3(tmp_path, seed, size, alphabet, max_bits, clear):
    content = np.random.default_rng(seed).integers(alphabet, size=size).astype(np.uint8).tobytes()
    path = tmp_path / "a.Z"
    path.write_bytes(unix_compress(content, max_bits, clear))
    assert read_bytes(path) == content == unlzw(path.read_bytes())


def test_real_compress_file_agrees_with_unlzw3(samples):
    path = samples / "ionex" / "casg0010.99i.Z"
    assert read_bytes(path) == unlzw(path.read_bytes())


@given(damaged(gzip.compress(TEXT.encode(), mtime=0)) | damaged(unix_compress(TEXT.encode())))
def test_damaged_archives_raise_only_our_error(tmp_path, content):
    path = tmp_path / "a"
    path.write_bytes(content)
    try:
        assert "\r" not in read_text(path)
    except FarbeamError as error:
        assert str(path) in str(error)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-20], "truncated"),
        (b"\x1f\x9d", ".Z data is damaged"),
        (pack_codes([65, 400]), ".Z data is damaged"),
    ],
    ids=["empty", "gzip", "header", "code"],
)
def test_bad_files_are_named_with_their_cause(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(FarbeamError, match=cause):
        read_bytes(tmp_path / "a")


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(FarbeamError, match="no such file"):
        read_bytes(tmp_path / "a")
    with pytest.raises(FarbeamError, match="not a regular file"):
        read_bytes(tmp_path)


@pytest.mark.parametrize("kind", ["gzip", "compress"])
def test_gigabytes_in_a_small_archive_are_refused_quickly(tmp_path, kind):
    # Each LZW code is one byte longer than the last: 65,280² / 2 bytes in all.
    content = gzip.compress(bytes(2**20)) * 2000 if kind == "gzip" else pack_codes([0, *range(257, 2**16)])
    (tmp_path / "a").write_bytes(content)
    started = time.process_time()
    with pytest.raises(FarbeamError, match="decompresses to more than the limit of 16 MiB"):
        read_bytes(tmp_path / "a", 2**24)
    assert time.process_time() - started < 2


@pytest.mark.parametrize(("magic", "size"), [(b"ab", 2**29), (b"\x1f\x9d", MAX_COMPRESS_BYTES + 1)])
def test_large_files_are_refused_unread(tmp_path, magic, size):
    with (tmp_path / "a").open("wb") as stream:
        stream.write(magic)
        stream.truncate(size)
    with pytest.raises(FarbeamError, match="over the limit"):
        read_bytes(tmp_path / "a")


def test_lines_are_split_only_at_newlines_and_limited(tmp_path):
    (tmp_path / "a").write_text("a\fb\n\nc\n")
    assert read_lines(tmp_path / "a", 100, 3) == ["a\fb", "", "c"]
    with pytest.raises(FarbeamError, match="limit of 2 lines"):
        read_lines(tmp_path / "a", 100, 2)
