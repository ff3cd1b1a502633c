import type { Section } from "../core/brief.ts";
import type { Emit } from "./events.ts";
import { renderSection } from "./prompt.ts";
import type { Conversation, Reply, ReplyRequest } from "./provider.ts";

/** The run of the gates on the base, which goes on while the agent works. */
export interface BaseWatch {
  /** What the run showed and what the agent should do about it, once it has ended. */
  news(): { section: Section; advice: string } | undefined;
  /** The agent has said that its task is to mend what fails on the base. */
  isTheTask: boolean;
}

/** Adds the news of the base to the first turn after it is known, so that nothing already sent changes. */
export class InformedConversation implements Conversation {
  knowsBase = false;

  constructor(
    private readonly conversation: Conversation,
    private readonly host: { base?: BaseWatch | undefined; emit: Emit },
  ) {}

  add(turn: Parameters<Conversation["add"]>[0]): void {
    const news = this.knowsBase ? undefined : this.host.base?.news();
    if (!news) {
      this.conversation.add(turn);
      return;
    }
    this.knowsBase = true;
    const told = `${renderSection(news.section)}\n${news.advice}`.trim();
    this.host.emit({ type: "note", text: `Told the agent:\n${told}` });
    this.conversation.add({ ...turn, text: turn.text ? `${told}\n\n${turn.text}` : told });
  }

  reply(request: ReplyRequest): Promise<Reply> {
    return this.conversation.reply(request);
  }
}
