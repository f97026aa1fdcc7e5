const IN_WORD = /[\p{L}\p{N}\p{M}]/uy;
/** Scripts that are written without spaces, where a word may start at any character. */
const UNSPACED =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/uy;

const asciiInWord = Array.from({ length: 128 }, (_, code) => /[a-z\d]/i.test(String.fromCharCode(code)));

export function isWordEdge(text: string, at: number): boolean {
  if (at === 0 || at === text.length) return true;
  return !isWordCharacter(text, at) || !isWordCharacter(text, startOfCharacterBefore(text, at));
}

export function startOfCharacterBefore(text: string, at: number): number {
  return (text.codePointAt(at - 2) ?? 0) > 0xffff ? at - 2 : at - 1;
}

function isWordCharacter(text: string, at: number): boolean {
  const code = text.charCodeAt(at);
  if (code < 128) return asciiInWord[code] === true;
  IN_WORD.lastIndex = UNSPACED.lastIndex = at;
  return IN_WORD.test(text) && !UNSPACED.test(text);
}
