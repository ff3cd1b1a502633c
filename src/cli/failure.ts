/** Something outside went wrong, through no mistake of the user's and no bug. It needs no stack trace. */
export class Failure extends Error {}
