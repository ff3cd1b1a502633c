import type { Db } from "./repositories.ts";

/** Where the state is kept: in PostgreSQL if there is a URL, otherwise in SQLite in the directory. */
export interface StorePlace {
  databaseUrl?: string | undefined;
  dataDirectory: string;
}

/** The state, and the means by which those who share it keep out of each other's way. */
export interface Store {
  db: Db;
  /**
   * Does the work, unless work of that name is under way in any process. The connection that the work
   * is given answers only for as long as the claim holds, so a process that has lost it can change nothing.
   */
  alone(name: string, work: (db: Db) => Promise<void>): Promise<void>;
  /** Starts taking repositories from the queue. `serve` must not throw. */
  startQueue(serve: (repoId: number) => Promise<void>): Promise<RepositoryQueue>;
  close(): Promise<void>;
}

/** Repositories that have work due. The wakes are the record of that work, so the queue may lose an entry. */
export interface RepositoryQueue {
  /** Does nothing for a repository that is waiting or being served already. */
  offer(repoId: number): Promise<void>;
  /** Takes no more, and waits for those that are being served. */
  stop(): Promise<void>;
}

/** For each process. */
export const MAX_REPOSITORIES_AT_ONCE = 8;

/** Hears of a failure that no caller is waiting for, such as an idle connection's. */
export type OnError = (error: unknown) => void;
