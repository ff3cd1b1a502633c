import type { Folder } from "../folder.ts";
import { setup, test, type Marker, type Step } from "./marker.ts";

/** CMake, Meson and autotools. A project that has several builds the same code with each, so one is enough. */
export const native: Marker = {
  files: /^(CMakeLists\.txt|meson\.build|configure\.(ac|in)|Makefile\.(am|in))$/,
  steps(folder) {
    // Set-up makes this folder, which keeps what is built in it out of the change.
    const out = folder.holds(/^build(\/|$)/i) ? "build-worktrain" : "build";
    return cmake(folder, out) ?? meson(folder, out) ?? autotools(folder, out) ?? [];
  },
};

function cmake(folder: Folder, out: string): Step[] | undefined {
  const lists = folder.text("CMakeLists.txt");
  const hasTests = /enable_testing|include\s*\(\s*CTest|add_subdirectory\s*\(\s*"?\w*test/i.test(lists);
  // A Swift package has its tests in its own manifest, and keeps CMake for building the compiler.
  if (!hasTests || !/^\s*project\s*\(/im.test(lists) || folder.holds(/^Tests\/.*\.swift$/)) return undefined;
  const switches = [...lists.matchAll(/^\s*option\s*\(\s*(\w+)/gim)]
    .map(([, name = ""]) => name)
    .filter((name) => /^([a-z\d]+_)?((BUILD|ENABLE|WITH)_?)?(UNIT_?)?TEST(S|ING)?$/i.test(name))
    .filter((name) => !/^(NO|SKIP|DISABLE|WITHOUT|INSTALL|FUZZ|CUDA)_/i.test(name));
  return [
    ...setup([`cmake -S . -B ${out}`, ...switches.map((name) => `-D${name}=ON`)].join(" ")),
    ...test(
      `cmake --build ${out} --parallel 4 && ctest --test-dir ${out} --output-on-failure --no-tests=error`,
    ),
  ];
}

function meson(folder: Folder, out: string): Step[] | undefined {
  const isProject = /^\s*project\s*\(/m.test(folder.text("meson.build"));
  const hasTests = /^\s*test\s*\(/m.test(folder.text(...folder.find(/(^|\/)meson\.build$/)));
  if (!isProject || !hasTests) return undefined;
  const tools = "python3 -m venv ~/.meson && ~/.meson/bin/pip install meson ninja";
  return [
    ...setup(`command -v meson || (${tools} && ln -sf ~/.meson/bin/meson ~/.meson/bin/ninja ~/.local/bin)`),
    ...setup(`test -f ${out}/build.ninja || meson setup ${out}`),
    ...test(`meson test -C ${out} --print-errorlogs`),
  ];
}

function autotools(folder: Folder, out: string): Step[] | undefined {
  if (!folder.has("configure.ac", "configure.in")) return undefined;
  const rules = folder.text(...folder.find(/(^|\/)Makefile\.(am|in)$/));
  // Automake gives every project a `check` target, which passes when there are no tests.
  const target = /^(\s*TESTS\s*\+?=|check(-local)?\s*:)/m.test(rules)
    ? "check"
    : /^test\s*:/m.test(rules) && "test";
  if (!target) return undefined;
  const generate = folder.has("configure") ? "" : "autoreconf --install && ";
  return [
    ...setup(`${generate}mkdir -p ${out} && cd ${out} && ../configure`),
    ...test(`make -C ${out} -j4 && make -C ${out} ${target} VERBOSE=1`),
  ];
}
