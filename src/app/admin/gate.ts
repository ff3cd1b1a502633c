import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import type { Context } from "hono";
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import { CONSOLE_HEADER } from "../../api/routes.ts";

const SESSION_SECONDS = 7 * 24 * 60 * 60;

/** Decides who is an operator: whoever sends the admin token, or a cookie that it was traded for. */
export class Gate {
  constructor(
    private readonly token: string,
    private readonly now: () => number,
  ) {}

  isToken(given: string | undefined): boolean {
    return sameSecret(given ?? "", this.token);
  }

  judge(c: Context): "allowed" | "signed out" | "cross-site" {
    if (this.isToken(/^Bearer +(.+)$/i.exec(c.req.header("authorization") ?? "")?.[1])) return "allowed";
    const cookie = getCookie(c, cookieName(c)) ?? "";
    const expiry = Number.parseInt(cookie);
    if (!(expiry > this.now() && sameSecret(cookie, this.session(expiry)))) return "signed out";
    const reads = c.req.method === "GET" || c.req.method === "HEAD";
    return reads || (c.req.header(CONSOLE_HEADER) && !isCrossSite(c)) ? "allowed" : "cross-site";
  }

  signIn(c: Context): void {
    setCookie(c, cookieName(c), this.session(this.now() + SESSION_SECONDS * 1000), {
      httpOnly: true,
      // Strict would sign out whoever follows a link to the console.
      sameSite: "Lax",
      secure: c.req.header("x-forwarded-proto")?.startsWith("https") ?? false,
      maxAge: SESSION_SECONDS,
    });
  }

  signOut(c: Context): void {
    deleteCookie(c, cookieName(c));
  }

  /** It does not reveal the token, works on every replica, and ends when the token is changed. */
  private session(expiry: number): string {
    return `${expiry}.${createHmac("sha256", this.token).update(`console ${expiry}`).digest("hex")}`;
  }
}

/** Another port of the same host counts as another site here, though not for a cookie's SameSite. */
export function isCrossSite(c: Context): boolean {
  return !["same-origin", "none", undefined].includes(c.req.header("sec-fetch-site"));
}

/** Cookies ignore ports, and two Apps on one machine should not sign each other out. */
function cookieName(c: Context): string {
  return `worktrain${new URL(c.req.url).port}`;
}

function sameSecret(given: string, expected: string): boolean {
  const hash = (text: string): Buffer => createHash("sha256").update(text).digest();
  return timingSafeEqual(hash(given), hash(expected));
}
