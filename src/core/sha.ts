import { z } from "zod";

/** The id of a commit, a tree or a file's content. */
export const shaSchema = z.string().regex(/^[0-9a-f]{40}$/);
