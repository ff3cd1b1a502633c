/** A repository's files, for the functions that learn how to build it. An object stands for its JSON. */
export function treeOf(files) {
  const text = (content) => (typeof content === "object" ? JSON.stringify(content) : content);
  const texts = new Map(Object.entries(files).map(([path, content]) => [path, text(content)]));
  return { paths: [...texts.keys()].sort(), read: (path) => texts.get(path) };
}
