// Every model vendor on loopback. aimock writes the answers; a front gives it each cloud's address and framing.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { encodeEventStreamMessage, LLMock } from "@copilotkit/aimock";
import { onTestFinished } from "vitest";
import { listen } from "../../src/simulator/listen.ts";
import { scratch } from "./repository.ts";

export const GOOGLE_ACCESS_TOKEN = "dummy-google-access-token";

export const toolCall = (name, input) => ({ name, arguments: JSON.stringify(input) });

/** `answer` gives an aimock response for a request, which aimock has put into OpenAI's shape. */
export async function startVendors(answer) {
  const aimock = new LLMock({ host: "127.0.0.1", port: 0, chunkSize: 40, logLevel: "silent" });
  aimock.addFixture({ match: { predicate: () => true }, response: (request) => vendors.answer(request) });
  await aimock.start();

  const front = await listen(async (request) => {
    const { pathname } = new URL(request.url);
    if (pathname === "/google/token")
      return Response.json({ access_token: GOOGLE_ACCESS_TOKEN, expires_in: 3600 });
    const [, vendor, path] = /^\/(\w+)(.*)/.exec(decodeURIComponent(pathname));
    const body = await request.json();
    vendors.requests.push({ vendor, path, body, headers: Object.fromEntries(request.headers) });
    const response = await fetch(
      `${aimock.url}/v1/${vendor === "openai" ? "chat/completions" : "messages"}`,
      {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify({ model: "named-in-the-address", ...body, stream: true }),
      },
    );
    if (!response.ok) return response;
    const events = vendors.spoil(await response.text());
    return vendor === "bedrock"
      ? awsFrames(events)
      : new Response(events, { headers: { "content-type": "text/event-stream" } });
  });
  onTestFinished(() => Promise.all([front.close(), aimock.stop()]));

  const vendors = { answer, requests: [], spoil: (events) => events, env: environment(front.origin) };
  return vendors;
}

function awsFrames(events) {
  const frames = [...events.matchAll(/^data: (.*)$/gm)].map(([, json]) =>
    encodeEventStreamMessage("chunk", { bytes: Buffer.from(json).toString("base64") }),
  );
  return new Response(Buffer.concat(frames), {
    headers: { "content-type": "application/vnd.amazon.eventstream" },
  });
}

/** Dummy credentials for all four, with every address on loopback, Google's token exchange included. */
function environment(origin) {
  const folder = scratch();
  const [credentials, subjectToken] = [join(folder, "google.json"), join(folder, "oidc-token")];
  writeFileSync(subjectToken, "dummy-google-subject-token");
  writeFileSync(
    credentials,
    JSON.stringify({
      type: "external_account",
      audience: "//iam.googleapis.com/projects/1/locations/global/workloadIdentityPools/ci/providers/github",
      subject_token_type: "urn:ietf:params:oauth:token-type:jwt",
      token_url: `${origin}/google/token`,
      credential_source: { file: subjectToken },
    }),
  );
  return {
    ANTHROPIC_API_KEY: "dummy-anthropic-key",
    ANTHROPIC_BASE_URL: `${origin}/anthropic`,
    OPENAI_API_KEY: "dummy-openai-key",
    OPENAI_BASE_URL: `${origin}/openai/v1`,
    AWS_REGION: "eu-west-1",
    AWS_ACCESS_KEY_ID: "dummy-bedrock-key-id",
    AWS_SECRET_ACCESS_KEY: "dummy-bedrock-secret",
    AWS_SESSION_TOKEN: "dummy-bedrock-session",
    ANTHROPIC_BEDROCK_BASE_URL: `${origin}/bedrock`,
    CLOUD_ML_REGION: "europe-west1",
    ANTHROPIC_VERTEX_PROJECT_ID: "acme",
    GOOGLE_APPLICATION_CREDENTIALS: credentials,
    ANTHROPIC_VERTEX_BASE_URL: `${origin}/vertex/v1`,
  };
}
