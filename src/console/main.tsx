import { render, useEffect, useState } from "hono/jsx/dom";
import type { Overview } from "../api/schemas.ts";
import { InsightsPage } from "./insights.tsx";
import { ItemPage } from "./item.tsx";
import { act, api, useAnnouncement, useLive } from "./live.ts";
import { OperationsPage } from "./operations.tsx";
import { OverviewPage } from "./overview.tsx";
import { Icon, Time, Waiting, type View } from "./parts.tsx";

function Console(): View {
  const [hash, setHash] = useState(location.hash);
  const live = useLive("overview", () => api("overview", {}));
  const announcement = useAnnouncement();
  const { data: overview, error } = live;
  useEffect(() => {
    addEventListener("hashchange", () => {
      setHash(location.hash);
      // As after any other link, the keyboard starts from the top of the new page.
      document.querySelector("main")?.focus({ preventScroll: true });
      scrollTo(0, 0);
    });
  }, []);
  document.title = overview?.needs_person ? `(${overview.needs_person}) WorkTrain` : "WorkTrain";

  return (
    <div>
      <Header hash={hash} overview={overview} connected={!error} />
      <main tabindex={-1} class="stack">
        {overview?.pauses.map((pause) => (
          <Pause key={pause.repository ?? ""} {...pause} />
        ))}
        <div key={hash}>{overview ? <Page hash={hash} overview={overview} /> : <Waiting live={live} />}</div>
      </main>
      <div class="toast" role="status">
        {announcement && <p>{announcement}</p>}
      </div>
    </div>
  );
}

function Page({ hash, overview }: { hash: string; overview: Overview }): View {
  const [, repository, number] = /^#\/items\/([\w.-]+\/[\w.-]+)\/(\d+)$/.exec(hash) ?? [];
  if (repository) return <ItemPage repository={repository} number={Number(number)} />;
  if (hash === "#/insights") return <InsightsPage overview={overview} />;
  return hash === "#/operations" ? (
    <OperationsPage overview={overview} />
  ) : (
    <OverviewPage overview={overview} />
  );
}

function Header({
  hash,
  overview,
  connected,
}: {
  hash: string;
  overview: Overview | undefined;
  connected: boolean;
}): View {
  const tabs = [
    { href: "#/", title: "Overview", icon: "board", count: overview?.needs_person },
    { href: "#/insights", title: "Insights", icon: "chart", count: 0 },
    { href: "#/operations", title: "Operations", icon: "sliders", count: overview?.dead_letters },
  ] as const;
  const current = tabs.find(({ href }) => href === hash) ?? tabs[0];
  const signOut = (): void =>
    void fetch("/console", { method: "DELETE" }).finally(() => location.assign("/console"));
  return (
    <header class="top">
      <div class="toolbar">
        <a class="brand" href="#/">
          <img src="/console/icon.svg" alt="" width="28" height="28" /> WorkTrain
        </a>
        <span class={`connection ${connected ? "success" : "danger"}`} role="status">
          {connected ? "Live" : "Reconnecting…"}
        </span>
        <button onClick={signOut}>Sign out</button>
      </div>
      <nav aria-label="Pages">
        {tabs.map((tab) => (
          <a href={tab.href} aria-current={tab === current ? "page" : "false"}>
            <Icon name={tab.icon} /> {tab.title} {tab.count ? <span class="counter">{tab.count}</span> : null}
          </a>
        ))}
      </nav>
    </header>
  );
}

function Pause({ repository, at }: Overview["pauses"][number]): View {
  return (
    <div class="flash attention toolbar">
      <span class="grow">
        <strong>{repository ?? "Every repository"}</strong> was paused <Time at={at} />. No job starts, and
        nothing merges.
      </span>
      <button onClick={() => act(api("resume", { repository: repository ?? undefined }))}>Resume</button>
    </div>
  );
}

addEventListener("keydown", (event) => {
  const search = document.querySelector<HTMLElement>("[type=search]");
  if (event.key !== "/" || !search || document.activeElement === search) return;
  event.preventDefault();
  search.focus();
});

render(<Console />, document.getElementById("root") ?? document.body);
