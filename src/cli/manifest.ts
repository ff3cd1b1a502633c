import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { z } from "zod";
import { packageFile } from "../system/package-files.ts";

const manifestSchema = z.looseObject({
  default_permissions: z.record(z.string(), z.string()),
  default_events: z.array(z.string()),
});

/** What the App asks GitHub for. */
export function appManifest(): z.output<typeof manifestSchema> {
  return manifestSchema.parse(parse(readFileSync(packageFile("app.yml"), "utf8")));
}
