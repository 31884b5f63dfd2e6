"""A reader of format 1, written from docs/format.md alone, to show that the page is enough.

Usage: second_reader.py ARCHIVE

Decodes and checks the whole archive, then prints a line of JSON for each sample.
"""

import ctypes
import ctypes.util
import functools
import hashlib
import json
import re
import struct
import sys
import zlib
from itertools import accumulate

ZSTD = ctypes.CDLL(ctypes.util.find_library("zstd") or "libzstd.so.1")
ZSTD.ZSTD_decompress.restype = ctypes.c_size_t
ZSTD.ZSTD_decompress.argtypes = [ctypes.c_char_p, ctypes.c_size_t] * 2
OUTPUT = ctypes.create_string_buffer(4 * 2**24 + 9 * 1024)
MAGIC = struct.pack("<I", 0x184D2A57)
ROOT, SAMPLES, MANIFEST, BLOCKS, CONTIGS, NAMES = range(1, 7)
BLANKS = bytes(range(33))
COMPLEMENT = bytes(code ^ 2 for code in range(256))
UNPACKED = [bytes(byte >> shift & 3 for shift in (0, 2, 4, 6)) for byte in range(256)]


def unzstd(frame):
    assert frame[4] & 4, "a frame has no checksum"
    size = ZSTD.ZSTD_decompress(OUTPUT, len(OUTPUT), frame, len(frame))
    assert size <= len(OUTPUT), "zstd refuses a frame"
    return ctypes.string_at(OUTPUT, size)


def unzigzag(value):
    return -(value + 1) // 2 if value & 1 else value // 2


class Fields:
    """The content of the frame at `offset`."""

    def __init__(self, data, offset):
        self.data, self.at, self.offset, self.cursor = data, 0, offset, offset

    def take(self, size):
        self.at += size
        assert self.at <= len(self.data), "a field passes the end"
        return self.data[self.at - size : self.at]

    def fixed(self, size):
        return int.from_bytes(self.take(size), "little")

    def number(self):
        byte = self.fixed(1)
        return byte if byte < 128 else byte - 128 + (self.number() << 7)

    def numbers(self, n):
        return [self.number() for _ in range(n)]

    def signeds(self, n):
        return [unzigzag(value) for value in self.numbers(n)]

    def bytes(self):
        return self.take(self.number())

    def refs(self, n):
        refs = []
        for step, size in zip(self.signeds(n), self.numbers(n)):
            refs.append((self.cursor + step, size, self.take(2)))
            self.cursor += step + size
            assert size <= self.cursor <= self.offset, "a reference is not to an earlier frame"
        return refs


class Coder:
    """The range decoder. A context is named by its arguments."""

    def __init__(self, data):
        self.data, self.contexts, self.range = iter(data[4:]), {}, 0xFFFFFFFF
        self.code = int.from_bytes(data[:4].ljust(4, b"\0"), "big")

    def refill(self):
        while self.range < 1 << 24:
            self.range <<= 8
            self.code = (self.code << 8) + next(self.data, 0) & 0xFFFFFFFF

    def bit(self, *name):
        p, n = self.contexts.get(name, (32768, 0))
        bound, rate = (self.range >> 16) * p, 65536 // (n + 2)
        result = int(self.code >= bound)
        if result:
            self.code -= bound
            self.range -= bound
            p -= p * rate >> 16
        else:
            self.range = bound
            p += (65536 - p) * rate >> 16
        self.contexts[name] = p, min(n + 1, 254)
        self.refill()
        return result

    def tree(self, width, *name):
        node = 1
        for _ in range(width):
            node = 2 * node + self.bit(name, node)
        return node - (1 << width)

    def number(self, *name):
        width = self.tree(5, name, "length")
        top = min(width, 2)
        value = (1 << top) + self.tree(top, name, "top", width)
        width -= top
        while width:
            step = min(width, 8)
            width -= step
            self.range >>= step
            digit, self.code = divmod(self.code, self.range)
            value = (value << step) + digit
            self.refill()
        return value - 1


def apply_edits(coder, count, literals, sources):
    """The codes of a block that has sources."""
    out, taken, used, recent, phase, sparse = bytearray(), 0, 0, [], 0, 128

    def copy(n):
        first = origin + direction * len(out)
        low = first if direction == 1 else first - n + 1
        codes = sources[source][low : low + n]
        assert n == 0 or low >= 0 and len(codes) == n, "a copy leaves its source"
        out.extend(codes if direction == 1 else codes[::-1].translate(COMPLEMENT))

    while len(out) < count:
        n = coder.number("LITERALS")
        out += literals[taken : taken + n]
        taken += n
        if len(out) == count:
            break
        after = int(n > 0)
        if coder.bit("IS_NEAR", after):
            source, direction, origin = recent.pop(coder.tree(3, "RANK"))
            inserted = after and coder.bit("IS_INSERTION")
            origin += direction * (-n if inserted else unzigzag(coder.number("SHIFT", after)))
        else:
            source = used - coder.number("SOURCE")
            used = max(used, source + 1)
            direction = -1 if coder.bit("IS_REVERSE") else 1
            origin = coder.number("POSITION") - direction * len(out)
        recent = [(source, direction, origin)] + recent[:7]
        start = len(out)
        while True:
            level = 5 if sparse >= 128 else 4 if sparse >= 88 else min(3, max(0, sparse - 28) // 12)
            far = level == 5
            gap = 3 * coder.number("GAP", level)
            gap += 2 if coder.bit("IS_TWO", far, phase) else coder.bit("IS_ONE", far, phase)
            ends = coder.bit("IS_END", level, 0 if gap < 6 else 1 if gap < 24 else 2)
            sparse += (16 * gap.bit_length() - sparse) // 4
            phase = 0 if gap % 3 == 2 else (phase + gap + 1) % 3
            copy(gap)
            if ends:
                break
            change = 3 if coder.bit("IS_TRANSITION", phase) else 1 + coder.bit("TRANSVERSION")
            copy(1)
            out[-1] ^= change
        assert len(out) - start >= 8, "a segment is too short"
    assert len(out) == count
    return bytes(out)


def apply_runs_and_case(coder, bases):
    at = 0
    for _ in range(coder.number("TOTAL")):
        start = at + coder.number("RUN_GAP")
        at = start + coder.number("RUN_LENGTH") + 1
        bases[start:at] = bytes([coder.tree(8, "SYMBOL")]) * (at - start)
    changes, at = [], 0
    for i in range(coder.number("TOTAL")):
        changes.append(at + coder.number("CASE_GAP", i % 2))
        at = changes[-1] + 1
    for start, end in zip(changes[::2], changes[1::2] + [len(bases)]):
        bases[start:end] = bytes(base | 32 for base in bases[start:end])
    return bytes(bases)


def lay_out(coder, bases, headers, size):
    out, at, kind, widest, separator = bytearray(), 0, 0, 0, b"\n"
    headers = iter(headers.split(b"\n"))
    while len(out) < size:
        if coder.bit("IS_HEADER", kind):
            out += next(headers)
            kind, width, lines = 2, 0, 1
        else:
            width = widest if coder.bit("IS_WIDEST", kind) else coder.number("WIDTH")
            widest = max(widest, width)
            kind = int(width == widest)
            lines = coder.number("COUNT", kind) + 1
        if coder.bit("IS_NEW_SEPARATOR", kind):
            length = coder.number("SEPARATOR_LENGTH")
            separator = bytes(coder.tree(8, "SEPARATOR_BYTE") for _ in range(length))
        for _ in range(lines):
            out += bases[at : at + width] + separator
            at += width
    return bytes(out)


def scan(data, state, reading):
    """The bases of a block in the text codec, and the scan state at its end."""
    if reading > 1:
        units = struct.unpack_from("<>"[reading - 2] + f"{len(data) // 2}H", data)
        data = "".join(map(chr, units)).encode("utf-8", "surrogatepass")
    bases, above, state = [], state & 4, state & 3
    for i, line in enumerate(re.split(b"[\r\n]", data)):
        if i or state == 0:
            line = line.lstrip(b"\xef\xbb\xbf")
            state = {b"": 0, b">": 2, b";": 3}.get(line[:1], 3 if above else 1)
        if state == 2:
            above = 0
        if state == 1:
            bases.append(line.translate(None, BLANKS))
    return b"".join(bases), state + above


def name_of(header):
    name = re.match(rb">[\0- ]*([^\0- ]*)", header)[1]
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("latin-1")


def hash_of(name):
    h = 0x811C9DC5
    for (unit,) in struct.iter_unpack("<H", name.encode("utf-16-le")):
        h = (h ^ unit) * 0x01000193 & 0xFFFFFFFF
    return (h ^ h >> 16) * 0x85EBCA6B & 0xFFFFFFFF


# Each of these gives a page's rows. A row is its name, its share of the totals, and the rest.


def sample_rows(fields, n):
    rows = []
    for ref, size, contigs, bases, _ in zip(fields.refs(n), *(fields.numbers(n) for _ in range(4))):
        flags, name, file = fields.number(), fields.bytes().decode(), fields.bytes().decode()
        rows.append((name, (bases, contigs, size), ref, flags, name + file if flags & 8 else file))
    return rows


def block_rows(fields, n):
    refs, sizes, bases = fields.refs(n), fields.signeds(n), fields.signeds(n)
    totals = zip(accumulate(bases), fields.numbers(n), accumulate(sizes))
    return list(zip([None] * n, totals, refs, fields.numbers(n)))


def contig_rows(fields, n):
    headers, lengths, digests = fields.bytes().split(b"\n"), fields.numbers(n), fields.number()
    assert headers[n:] == [b""]
    return [
        (name_of(header), (length, len(header) + 1), header + b"\n", fields.take(40 * digests))
        for header, length in zip(headers, lengths)
    ]


class Archive:
    def __init__(self, data):
        self.data = data
        size, _, frames, descriptor, magic = struct.unpack("<IIIBI", data[-17:])
        assert (descriptor, magic) == (0, 0x8F92EAB1) and data[:16] == MAGIC + b"\10\0\0\0genoseek"
        entries = len(data) - 9 - 8 * frames
        offset = entries - 8 - size
        self.root = root = self.page((offset, size, data[offset + size - 2 : offset + size]), ROOT)
        version = root.number()
        assert version in (1, 2) and root.numbers(2) == [offset, frames - 1]
        assert root.fixed(4) == zlib.crc32(data[entries:-17]), "the seek table fails its CRC"
        self.upkeep = root.numbers(4) if version == 2 else [0] * 4

    def frame(self, ref):
        offset, size, check = ref
        frame = self.data[offset : offset + size]
        assert frame[-2:] == check, "a reference fails its check"
        return frame

    def page(self, ref, kind):
        frame = self.frame(ref)
        assert frame[:8] == MAGIC + struct.pack("<I", len(frame) - 8)
        fields = Fields(unzstd(frame[8:]), ref[0])
        assert fields.number() == kind
        return fields

    @functools.cache
    def bucket(self, ref):
        fields = self.page(ref, NAMES)
        n = fields.number()
        return set(zip(accumulate(fields.numbers(n)), fields.numbers(n)))

    def table(self, fields, kind, width, read_rows):
        """Reads a directory: its rows, and how many of them a name index was seen to list."""
        refs = fields.refs(fields.number())
        totals = [fields.numbers(width) for _ in range(len(refs) + 1)]
        indexes = []
        for _ in range(fields.number()):
            covered, key_bits, bucket_bits = fields.numbers(3)
            buckets = fields.refs(1 << bucket_bits)
            indexes += [(page, key_bits, bucket_bits, buckets) for page in range(covered)]
        parts = [self.page(ref, kind) for ref in refs] + [Fields(fields.bytes(), fields.offset)]
        pages = [read_rows(part, total[0]) for part, total in zip(parts, totals)]
        for rows, total in zip(pages, totals):
            assert [sum(row[1][i] for row in rows) for i in range(width - 1)] == total[1:]
        found = 0
        for rows, (page, key_bits, bucket_bits, buckets) in zip(pages, indexes):
            for name, *_ in rows:
                h = hash_of(name)
                bucket = self.bucket(buckets[h >> 32 - bucket_bits])
                assert (h >> 32 - key_bits, page) in bucket, f"the name index lacks {name}"
                found += 1
        return [row for rows in pages for row in rows], found

    @functools.cache
    def dna(self, ref):
        """A dna frame's flags, CRCs, layout stream, literals, edit stream, count and sources."""
        fields = Fields(unzstd(self.frame(ref)), ref[0])
        flags, crcs = fields.number(), (fields.fixed(4), fields.fixed(4))
        count, layout, refs = fields.number(), fields.bytes(), fields.refs(fields.number())
        whole = fields.fixed((len(refs) + 7) // 8)
        edits = fields.bytes() if refs else None
        literals = fields.data[fields.at :]
        if not flags & 1:
            literals = b"".join(UNPACKED[byte] for byte in literals)
        sources = [(source, whole >> i & 1) for i, source in enumerate(refs)]
        return flags, crcs, layout, literals, edits, count, sources

    @functools.cache
    def codes(self, ref):
        """A block's codes after step 1, and its depth."""
        *_, literals, edits, count, sources = self.dna(ref)
        if not sources:
            return literals[:count], 0
        found = [self.codes(ref) if whole else (self.dna(ref)[3], 0) for ref, whole in sources]
        codes = apply_edits(Coder(edits), count, literals, [codes for codes, _ in found])
        return codes, 1 + max(depth for _, depth in found)

    def dna_block(self, ref, headers, size):
        """A block's original bytes, bases and depth."""
        (flags, crcs, layout, *_), (codes, depth) = self.dna(ref), self.codes(ref)
        if not flags & 1:
            codes = codes.translate(bytes.maketrans(b"\0\1\2\3", b"ACUG" if flags & 2 else b"ACTG"))
        coder = Coder(layout)
        bases = apply_runs_and_case(coder, bytearray(codes))
        data = lay_out(coder, bases, headers, size)
        assert (zlib.crc32(data), zlib.crc32(bases)) == crcs, "a block fails a CRC"
        return data, bases, depth

    def sample(self, name, totals, ref, flags, file_name):
        manifest = self.page(ref, MANIFEST)
        manifest.bytes()  # The name that it was packed under.
        blocks, _ = self.table(manifest, BLOCKS, 4, block_rows)
        contigs, found = self.table(manifest, CONTIGS, 3, contig_rows)
        headers = Fields(b"".join(row[2] for row in contigs), 0)
        original, bases, deepest, state = bytearray(), bytearray(), 0, 4
        for _, (count, share, size), ref, mark in blocks:
            if flags & 4:
                data, more, depth = self.dna_block(ref, headers.take(share), size)
                assert mark == (depth > 0) and depth <= 2
                deepest = max(deepest, depth)
            else:
                data, more = unzstd(self.frame(ref)), b""
                if flags & 3:
                    assert mark == state, "a block starts in another state than the last ended in"
                    more, state = scan(data, mark, flags & 3)
            assert (len(data), len(more)) == (size, count)
            original += data
            bases += more
        assert (len(bases), len(contigs), len(original)) == totals
        listed, rest = [], Fields(bases, 0)
        for contig, (length, _), _, digests in contigs:
            sequence = rest.take(length)
            upper = sequence.upper().translate(None, bytes(range(127, 256)))
            wanted = hashlib.md5(upper).digest() + hashlib.sha512(upper).digest()[:24]
            assert digests in (b"", wanted), "a contig fails its digests"
            listed.append((contig, sequence.decode("latin-1")))
        return {
            "name": name,
            "fileName": file_name,
            "md5": hashlib.md5(original).hexdigest(),
            "depth": deepest,
            "found": found,
            "contigs": listed,
        }


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as file:
        archive = Archive(file.read())
    samples, found = archive.table(archive.root, SAMPLES, 4, sample_rows)
    for i, row in enumerate(samples):
        sample = archive.sample(*row)
        sample["found"] += i < found
        print(json.dumps(sample))
