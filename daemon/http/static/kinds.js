// What the values of each kind of analytic are.

export const isTree = (kind) => ["rdcmst", "pcst"].includes(kind);
export const isDistance = (kind) => ["bfs", "sssp"].includes(kind);
export const hasIds = (kind) => isTree(kind) || kind === "components";
export const hasPaths = (kind) => isTree(kind) || isDistance(kind);
