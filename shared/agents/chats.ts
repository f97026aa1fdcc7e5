import type { ModelMessage } from "ai";
import type { Context } from "../operation/context.ts";
import { changeRow, type VersionedRow } from "../storage/change-row.ts";
import { partitions } from "../topology.ts";
import { ShoalError } from "../util/errors.ts";
import { isId } from "../util/ids.ts";
import { expiryAfterDays, hasExpired } from "../util/time.ts";
import { showValue } from "../util/validate.ts";

const MAX_CHAT_BYTES = 300 * 1024;
const CHAT_RETENTION_DAYS = 30;

interface ChatRow extends VersionedRow {
  /** Each turn is the JSON text of a list: one user message, and all the model and tool messages that followed it. */
  turns: string[];
}

const chatRowKey = (agentId: string, chatId: string) => ({ pk: partitions.chats + agentId, sk: chatId });

export async function readChat(
  { table, clock }: Context,
  agentId: string,
  chatId: string,
): Promise<ModelMessage[]> {
  const row = isId(chatId) ? await table.get<ChatRow>(chatRowKey(agentId, chatId)) : undefined;
  if (row && !hasExpired(row, clock())) return row.turns.flatMap((turn) => JSON.parse(turn));
  throw new ShoalError(
    "not_found",
    `The agent has no chat with the id ${showValue(chatId)}. A chat is kept for ${CHAT_RETENTION_DAYS} days after its last message`,
    "chatId",
  );
}

/**
 * Appends a turn, and drops the oldest turns if the chat is too large. Only whole turns are dropped, because a
 * model rejects a tool result that comes without its call. If this turn alone is too large, only its first and
 * last messages are kept.
 */
export async function addTurn(
  { table, clock }: Context,
  agentId: string,
  chatId: string,
  messages: ModelMessage[],
): Promise<void> {
  const fits = (turns: string[]) => Buffer.byteLength(turns.join("")) <= MAX_CHAT_BYTES;
  const whole = JSON.stringify(messages);
  const turn = fits([whole]) ? whole : JSON.stringify([messages[0], messages.at(-1)]);
  await changeRow<ChatRow>(table, chatRowKey(agentId, chatId), (current) => {
    const turns = [...(current?.turns ?? []), turn];
    while (!fits(turns)) turns.shift();
    return { nonce: chatId, turns, expiresAt: expiryAfterDays(clock(), CHAT_RETENTION_DAYS) };
  });
}
