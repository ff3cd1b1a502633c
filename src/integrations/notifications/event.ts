import type { Change } from "../../app/extension.ts";
import type { Milestone } from "../../core/decide/step.ts";
import { spentUsd } from "../../core/status.ts";
import { clip, digest } from "../../core/words.ts";
import { noticeOf } from "../notice.ts";

const MAX_TEXT_BYTES = 8000;

/** The body of an outgoing webhook. Other people's code reads it: add fields, and change none. */
export interface EventPayload {
  version: 1;
  id: string;
  event: Milestone;
  at: string;
  repository: string;
  item: { number: number; title: string; url: string };
  pull_request: { number: number; url: string } | null;
  requested_by: string | null;
  reason: string;
  next: string | null;
  cost_usd: number;
}

/** What the outbox keeps. Links are added when it is sent. */
export type StoredEvent = Omit<EventPayload, "item" | "pull_request"> & {
  number: number;
  title: string;
  pull: number | null;
};

export function eventOf(
  { key, before, decision, now }: Change,
  event: Milestone,
  repository: string,
): StoredEvent {
  const { item, job } = decision;
  const { reason, next } = noticeOf(decision);
  const jobs = [...before.jobs.filter(({ id }) => id !== job?.id), ...(job ? [job] : [])];
  return {
    version: 1,
    id: digest([key, before.version, now]),
    event,
    at: new Date(now).toISOString(),
    repository,
    number: item.number,
    title: item.title,
    pull: item.pull?.number ?? null,
    requested_by: item.request?.by ?? null,
    reason: clip(reason, MAX_TEXT_BYTES),
    next: next ?? null,
    cost_usd: Number(spentUsd(jobs).toFixed(4)),
  };
}

export function payloadOf(
  { number, title, pull, ...rest }: StoredEvent,
  repositoryUrl: string,
): EventPayload {
  return {
    ...rest,
    item: { number, title, url: `${repositoryUrl}/issues/${number}` },
    pull_request: pull === null ? null : { number: pull, url: `${repositoryUrl}/pull/${pull}` },
  };
}
