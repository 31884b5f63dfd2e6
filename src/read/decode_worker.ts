import { serveTasks } from "../runtime/pool.ts";
import { loadDecompress } from "../zstd/engine.ts";
import { decodeBlocks, type DecodeTask } from "./decode_task.ts";

loadDecompress().then((decompress) =>
  serveTasks((task: DecodeTask) => decodeBlocks(decompress, task))
);
