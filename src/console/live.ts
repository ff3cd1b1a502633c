import { useEffect, useState } from "hono/jsx/dom";
import { ApiError, apiClient } from "../api/client.ts";
import { CONSOLE_HEADER } from "../api/routes.ts";
import { messageOf } from "../core/errors.ts";

export const api = apiClient("", { [CONSOLE_HEADER]: "1" });

export interface Live<T> {
  /** The latest answer, which is kept through a failure. */
  data?: T | undefined;
  error?: string | undefined;
}

const changes = new EventTarget();

/** Loads now, and again on a timer and after each action. `key` names what is loaded. */
export function useLive<T>(key: string, load: () => Promise<T>, everyMs = 2000): Live<T> {
  const [state, setState] = useState<Live<T> & { key: string }>({ key });
  useEffect(() => {
    const ended = new AbortController();
    let latest: Live<T> = {};
    let loading = false;
    const refresh = async (): Promise<void> => {
      if (loading || document.hidden) return;
      loading = true;
      latest = await load().then(
        (data) => ({ data }),
        (error: unknown) => ({ data: latest.data, error: explain(error) }),
      );
      loading = false;
      if (!ended.signal.aborted) setState({ ...latest, key });
    };
    const wake = (): void => void refresh();
    const timer = setInterval(wake, everyMs);
    changes.addEventListener("change", wake, ended);
    document.addEventListener("visibilitychange", wake, ended);
    wake();
    return () => {
      ended.abort();
      clearInterval(timer);
    };
  }, [key]);
  return state.key === key ? state : {};
}

export function explain(error: unknown): string {
  // The server answers a reload with the sign-in page.
  if (error instanceof ApiError && error.status === 401) location.reload();
  return error instanceof ApiError ? messageOf(error) : "The App does not answer.";
}

/** Waits for an action, then announces its outcome and refreshes the page's data. */
export function act(action: Promise<{ message: string }>): void {
  void action
    .then(({ message }) => message, explain)
    .then((detail) => changes.dispatchEvent(new CustomEvent("change", { detail })));
}

/** The outcome of the last action, for a few seconds. */
export function useAnnouncement(): string {
  const [message, setMessage] = useState("");
  useEffect(() => {
    let timer: number | undefined;
    changes.addEventListener("change", (event) => {
      setMessage((event as CustomEvent<string>).detail);
      clearTimeout(timer);
      timer = window.setTimeout(() => setMessage(""), 8000);
    });
  }, []);
  return message;
}
