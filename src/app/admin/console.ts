import { readFile } from "node:fs/promises";
import { Hono, type Context } from "hono";
import { packageFile } from "../../system/package-files.ts";
import { bodyText } from "./body.ts";
import { isCrossSite, type Gate } from "./gate.ts";

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><rect width="16" height="16" rx="4" fill="#8250df"/><path d="M3.5 5.5l2 5.5 2.5-4.5 2.5 4.5 2-5.5" fill="none" stroke="#fff" stroke-width="1.6" stroke-linecap="round" stroke-linejoin="round"/></svg>`;

function page(body: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>WorkTrain</title>
<link rel="icon" href="/console/icon.svg">
<link rel="stylesheet" href="/console/main.css">
<body>${body}</body>
</html>`;
}

const CONSOLE = page(`<div id="root"></div>
<noscript>The console needs JavaScript. <code>worktrain status</code> shows the same in a terminal.</noscript>
<script type="module" src="/console/main.js"></script>`);

function signInPage(refused: boolean): string {
  return page(`<main class="sign-in">
<img src="/console/icon.svg" alt="" width="48" height="48">
<h1>Sign in to WorkTrain</h1>
${refused ? '<p class="flash danger" role="alert">That is not the admin token.</p>' : ""}
<form method="post" action="/console" class="box">
<label for="token">Admin token</label>
<input id="token" name="token" type="password" autocomplete="current-password" required autofocus>
<p class="muted">The value of <code>WORKTRAIN_ADMIN_TOKEN</code> where the App runs.</p>
<button class="primary">Sign in</button>
</form>
</main>`);
}

/** The page and its files, which hold no data: the console reads all that it shows from the API. */
export function consoleRoutes(gate: Gate): Hono {
  const built = (name: string, type: string) => async (c: Context) =>
    c.body(await readFile(packageFile("dist", "console", name), "utf8"), 200, {
      "content-type": `${type}; charset=utf-8`,
    });

  const trade = (c: Context, token: string | undefined): Response => {
    if (!gate.isToken(token)) return c.html(signInPage(true), 401);
    gate.signIn(c);
    // The redirect takes the token out of the address bar. A client that is no browser would lose the cookie on the way.
    return c.req.header("accept")?.includes("text/html") ? c.redirect("/console", 303) : c.html(CONSOLE);
  };

  const routes = new Hono();
  routes
    .get("/icon.svg", (c) => c.body(ICON, 200, { "content-type": "image/svg+xml" }))
    .get("/main.css", built("main.css", "text/css"))
    .get("/main.js", built("main.js", "text/javascript"))
    .get("/", (c) => {
      const token = c.req.query("token");
      if (token !== undefined) return trade(c, token);
      return gate.judge(c) === "allowed" ? c.html(CONSOLE) : c.html(signInPage(false), 401);
    })
    .post("/", async (c) =>
      trade(c, isCrossSite(c) ? undefined : new URLSearchParams(await bodyText(c)).get("token")?.trim()),
    )
    .delete("/", (c) => {
      gate.signOut(c);
      return c.body(null, 204);
    });
  return routes;
}
