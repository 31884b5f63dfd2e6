import { serveTasks } from "../runtime/pool.ts";
import { loadCompress } from "../zstd/engine.ts";
import { encodeBatch, type EncodeTask } from "./encode_task.ts";

loadCompress().then((compress) => serveTasks((task: EncodeTask) => encodeBatch(compress, task)));
