// Chains that no writer makes. Each must be refused, and the nearest one that is allowed must be read.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { memory } from "../../adapters/memory.ts";
import { open } from "../../mod.ts";
import { joined } from "../support/archive.ts";
import { craftArchive, plainBlock } from "../support/crafted.ts";
import { failure } from "../support/storage.ts";

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** An archive that begins with a block of 64 literals, which is number 0. */
async function crafted(build) {
  const builder = await craftArchive();
  builder.add(plainBlock(64));
  build({ ...builder, copy: (...segments) => builder.add(builder.copying(segments)) });
  return builder.finish();
}

async function assertRead(build) {
  await using archive = await open(memory(await crafted(build)), { threads: 1 });
  assert.match(await archive.sequence("c", { start: 1, end: 8 }), /^A{7}$/);
  assert.match(Buffer.from(await joined(archive.bytes())).toString(), /^>c\nA+$/);
}

async function assertRefused(problem, build) {
  await using archive = await open(memory(await crafted(build)), { threads: 1 });
  await failure(archive.sequence("c"), "corrupt", problem);
  await failure(joined(archive.bytes()), "corrupt", problem);
}

test("a reference cannot lead to its own block or to a later one", async () => {
  await assertRead(({ copy, run }) => copy({ from: run[0], length: 64 }));
  for (const [ahead, size] of [[0, 30], [100, 30], [-10, 11]]) {
    await assertRefused(
      /points nowhere/,
      ({ copy, output }) =>
        copy({ from: { offset: output.offset + ahead, size, check: 0, whole: true }, length: 8 }),
    );
  }
  await assertRefused(
    /copies from one that cannot|points nowhere/,
    ({ copy, output }) =>
      copy({ from: { offset: output.offset, size: 0, check: 0, whole: true }, length: 8 }),
  );
});

test("a number cannot lead to its own block or to a later one, whatever place it claims", async () => {
  await assertRead(({ copy }) => copy({ from: 0, length: 64 }));
  for (const [from, place] of [[1, 2], [2, 3], [0, 2]]) {
    await assertRefused(
      /cannot be told apart|not where its run has it/,
      ({ add, copying }) => add(copying([{ from, length: 8 }], place)),
    );
  }
  await assertRefused(
    /above its limit|too large|out of range/,
    ({ add, copying }) => add(copying([{ from: 0, length: 8 }], 2 ** 28)),
  );
});

test("a segment stays inside its source, and behind itself", async () => {
  await assertRead(({ copy }) => copy({ from: "itself", after: 8, length: 8 }));
  await assertRefused(/invalid/, ({ copy }) => copy({ from: "itself", after: 8, length: 9 }));
  await assertRefused(
    /outside/,
    ({ copy }) => copy({ from: "itself", after: 8, length: 8, position: -1 }),
  );
  await assertRefused(/invalid/, ({ copy }) => copy({ from: 0, length: 7 }));
  for (const position of [1, 2 ** 29 - 2]) {
    await assertRefused(/outside/, ({ copy }) => copy({ from: 0, length: 64, position }));
  }
});

test("a wrong run or check is noticed, and never gives another block's bases", async () => {
  const withChain = (change) => ({ add, copy, copying, run }) => {
    copy({ from: 0, length: 64 });
    const block = copying([{ from: 0, length: 8 }]);
    add({ ...block, chain: { ...block.chain, ...change(run) } });
  };
  await assertRead(withChain(() => ({})));
  await assertRefused(/not those/, withChain((run) => ({ check: run[0].check ^ 1 })));
  await assertRefused(/not those/, withChain((run) => ({ start: run[1].offset, place: 1 })));
  await assertRefused(/told apart/, withChain((run) => ({ start: run[0].offset + 1 })));
  // This source is the right frame, but is chained in a run that starts earlier.
  await assertRefused(
    /cannot be copied from/,
    withChain((run) => ({ start: run[1].offset, place: 1, check: run[1].check })),
  );
});

test("a whole listed source must be shallow, and any source as wide as its user", async () => {
  const listing = (first) => ({ copy, run }) => {
    copy({ from: first(run), length: 64 });
    copy({ from: { ...run[1], whole: true }, length: 64 });
  };
  await assertRead(listing((run) => run[0]));
  await assertRefused(/cannot be copied from/, listing((run) => ({ ...run[0], whole: true })));
  await assertRefused(/cannot be copied from/, listing(() => 0));
  await assertRefused(/cannot be copied from/, ({ add, copy }) => {
    copy({ from: add({ ...plainBlock(64), wide: true, count: 16, stored: 16 }), length: 64 });
  });
});

test("a chain has at most 256 blocks, or copies from itself", async () => {
  const blocks = (depth) => ({ copy }) => times(depth, (from) => copy({ from, length: 64 }));
  const itself = (depth) => ({ copy }) =>
    copy(
      ...times(
        depth - 1,
        (i) => ({ from: "itself", after: i ? 0 : 8, length: 8, position: 8 * i }),
      ),
    );
  for (const chain of [blocks, itself]) {
    await assertRead(chain(256));
    await assertRefused(/longer than the format allows/, chain(257));
  }
});

test("a fan-out that explodes is refused", async () => {
  // Each level has 64 segments that each copy all of the level before.
  const fanOut = (segments) => ({ copy }) => {
    copy(...times(64, () => ({ from: 0, length: 8 })));
    copy(...times(64, () => ({ from: 1, length: 512 })));
    copy(...times(segments, () => ({ from: 2, length: 32768 })));
  };
  await assertRead(fanOut(200));
  await using archive = await open(memory(await crafted(fanOut(500))), { threads: 1 });
  await failure(joined(archive.bytes()), "corrupt", /longer than the format allows/);
});

test("sizes that a block claims are refused before they are allocated", async () => {
  const claims = [
    { count: 2 ** 40 },
    { wide: true, count: 1 << 24, stored: 1 << 24 },
    { gaps: { width: 2 ** 40, stream: new Uint8Array(0) } },
    { gaps: { width: 0, stream: new Uint8Array(0) } },
    { gaps: { width: 8, stream: new Uint8Array(0) }, stored: 65 },
  ];
  for (const claim of claims) {
    await assertRefused(/damaged/, ({ add, copy, copying }) => {
      copy({ from: add({ ...copying([{ from: 0, length: 64 }]), ...claim }), length: 8 });
    });
  }
});

test("sources count with all their streams, and not with their literals alone", async () => {
  const padded = { ...plainBlock(8), layout: new Uint8Array(40 << 20) };
  await assertRefused(/more memory than the format allows/, ({ add, copy }) => {
    copy(...times(7, () => ({ from: add(padded), length: 8 })));
  });
});

test("references that claim more bytes than sources may have are refused unread", async () => {
  await assertRefused(/more memory than the format allows/, ({ copy, output }) => {
    output.add({ frame: new Uint8Array(1 << 20), contentSize: 0 });
    const refs = times(400, (i) => ({ offset: 400 - i, size: 1_000_000, check: 0 }));
    copy(...refs.map((from) => ({ from, length: 8 })));
  });
});

test("a run that is full of false starts of frames does not stall a read", async () => {
  // From each magic number, a chain of zstd blocks leads to the end, and no further.
  const start = Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 4, 0x58, 6 << 3, 0, 0]);
  await assertRefused(/./, ({ copy, output }) => {
    output.add({ frame: Buffer.alloc(9 << 17, start), contentSize: 0 });
    copy({ from: 0, length: 65 });
  });
});
