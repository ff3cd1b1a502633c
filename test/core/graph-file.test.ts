import { expect, test } from "vitest";
import { graphFileSchema, tasksOf } from "../../src/core/graph-file.ts";
import { parseYamlFile } from "../../src/core/yaml-file.ts";
import { BLANK_FILES, savedAs } from "../support/saved-files.ts";

const parse = (bytes) => parseYamlFile("graph.yaml", bytes, graphFileSchema);
const GRAPH = `name: Menu
tasks:
  - id: 2
    description: Serve the café
    dependencies: 1
  - { id: 1, description: Brew }
`;

test.each(savedAs(GRAPH))("a graph is read %s", (_how, bytes) => {
  expect(tasksOf(parse(bytes).value)).toMatchObject([
    { id: "1", title: "Brew", dependsOn: [] },
    { id: "2", title: "Serve the café", dependsOn: ["1"] },
  ]);
});

test.each(BLANK_FILES)("a graph that holds only %j says what it lacks", (text) => {
  expect(parse(Buffer.from(text)).problems).toEqual([
    "graph.yaml, line 1: `name` is missing.",
    "graph.yaml, line 1: `tasks` is missing.",
  ]);
});
