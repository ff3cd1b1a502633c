// A repository's format check may cover the files that `init` adds, and must not fail for them.
import { stringify } from "yaml";
import { Folder, type RepositoryTree } from "./folder.ts";

export type YamlWriter = (value: unknown) => string;

/** Writes YAML with the quotes that the repository's Prettier wants. */
export function yamlWriter(tree: RepositoryTree): YamlWriter {
  const root = new Folder(tree);
  const settings = root.text(
    ...root.names.filter((name) => /^(\.?prettier(rc|\.config)|package\.json$)/.test(name)),
  );
  const singleQuote = /\bsingleQuote\W+true/.test(settings) || null;
  return (value) => stringify(value, { lineWidth: 0, aliasDuplicateObjects: false, singleQuote });
}
