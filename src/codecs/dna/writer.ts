import { mapAhead } from "../../base/iterate.ts";
import { FieldWriter } from "../../format/fields.ts";
import type { Sealed } from "../../format/frame.ts";
import { turnIfDue } from "../../runtime/schedule.ts";
import type { BlockWriter, WriterSettings } from "../codec.ts";
import { contentOf, type RawBlock } from "./encode.ts";
import { loadBlock } from "./resolve.ts";

/** A finished frame, or a block that is still to be matched. */
export type Body = Sealed | RawBlock;

/** From this level on, the search skips nothing, and a genome is also matched against itself. */
const THOROUGH_LEVEL = 10;

export async function startWriter(settings: WriterSettings): Promise<BlockWriter<Body>> {
  const { level, isLone } = settings, thorough = level >= THOROUGH_LEVEL;
  // A lone sample has nothing to be matched against, and keeps its speed and flat memory.
  const collection = isLone && !thorough
    ? undefined
    : new (await import("./match/collection.ts")).Collection({
      ...settings,
      thorough,
      single: isLone,
    });
  const fields = new FieldWriter();
  return {
    isMatched: collection !== undefined,
    get isFull() {
      return collection?.isFull ?? false;
    },
    startSample: () => collection?.startSample(),
    write(body, sink) {
      if ("frame" in body) return { ref: sink.add(body), codecData: 0 };
      const { ref, block } = collection!.store(
        body,
        (block) => sink.add(sink.seal(contentOf(fields.start(sink.offset), block, level, 0))),
      );
      return { ref, codecData: Number(block.sources.length > 0) };
    },
    async restore(blocks) {
      const loads = mapAhead(blocks, 32, async (read) => ({ read, loaded: await loadBlock(read) }));
      for await (const { read, loaded } of loads) {
        if (collection!.isFull) break;
        await turnIfDue();
        read.frames.blame(loaded.ref, () => collection!.restore(loaded.ref, loaded));
      }
    },
  };
}
