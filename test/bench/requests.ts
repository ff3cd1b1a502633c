import { call } from "../../src/simulator/model/script.ts";
import { ONE_EDIT, runJob } from "./job-rig.ts";

const TURNS = 30;

export async function requests() {
  const paths = Array.from({ length: TURNS - ONE_EDIT.length }, (_, n) => `src/part-${n}.js`);
  const files = Object.fromEntries(
    paths.map((path) => [path, `export const name = "${path}";\n`.repeat(100)]),
  );
  const answers = [...paths.map((path) => call("read_file", { path })), ...ONE_EDIT];
  const bodies = (await runJob({ files, answers })).requests.map(({ body }) => body);

  const inputs = bodies.map(modelInput);
  const share = (repeated) => {
    const sum = (lengths) => lengths.reduce((a, b) => a + b, 0);
    return (
      (100 * sum(inputs.slice(1).map((input, index) => repeated(inputs[index], input)))) /
      sum(inputs.map(({ length }) => length))
    );
  };
  const [measured, limit] = [share(sharedPrefix), share((previous) => previous.length)];
  const first = Buffer.byteLength(bodies[0]) / 1000;
  return [
    ["First request for a one-line task", `${first.toFixed(1)} KB`, "50 KB (quoted)", "12 KB", first <= 12],
    [
      `Input that repeats the last request, ${inputs.length} turns`,
      `${measured.toFixed(1)}%`,
      `${limit.toFixed(1)}%`,
      "within 2 points",
      limit - measured <= 2,
    ],
  ];
}

/** In the order in which the API caches it. A change to any other field would spoil the cache too. */
function modelInput(body) {
  const { tools, system, messages, ...settings } = JSON.parse(body);
  return [settings, tools, system, ...messages].map((part) => JSON.stringify(part)).join("");
}

function sharedPrefix(one, other) {
  let length = 0;
  while (length < one.length && one[length] === other[length]) length++;
  return length;
}
