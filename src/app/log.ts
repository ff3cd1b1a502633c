import { pino, type DestinationStream, type Logger } from "pino";
import { withoutSecrets } from "../core/secrets.ts";

/** The App's log. An error can quote anything, and Probot's carry the whole webhook. */
export function appLog(level: string, destination?: DestinationStream): Logger {
  const clean = (key: string, value: unknown): unknown =>
    key === "payload" ? undefined : typeof value === "string" ? withoutSecrets(value) : value;
  const streamWrite = (line: string): string => `${JSON.stringify(JSON.parse(line), clean)}\n`;
  return pino({ level, hooks: { streamWrite } }, destination);
}
