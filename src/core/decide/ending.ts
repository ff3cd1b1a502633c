import type { Job, JobEnd } from "../item.ts";
import type { JobResult, Stop } from "../result.ts";

/** How a job ended. One with no usable result has a `stop` and nothing else. */
export interface Ending {
  job: Job;
  stop: Stop | undefined;
  result?: JobResult;
}

export function delivered(job: Job, summary: string, more: Partial<JobEnd> = {}): Job {
  return { ...job, end: job.end && { ...job.end, ...more, summary, delivered: true } };
}
