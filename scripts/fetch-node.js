// Caches the Node that GitHub runs the Action with, for the tests of the bundle.
import { cacheFile } from "./download.js";

const build =
  process.platform === "darwin" && process.arch === "arm64"
    ? "bin-darwin-arm64"
    : `${process.platform}-${process.arch}`;

cacheFile("node24/node", { from: `node-${build}@24.23.0`, member: "bin/node" });
