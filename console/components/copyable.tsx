import { useState } from "preact/hooks";
import { ActionButton } from "./button.tsx";

export function Copyable({ text }: { text: string }) {
  const [copied, setCopied] = useState("");
  async function copy() {
    if (!navigator.clipboard)
      throw new Error(
        "The browser allows the Copy button only over HTTPS. Select the text and copy it yourself",
      );
    await navigator.clipboard.writeText(text);
    setCopied(text);
  }
  return (
    <div class="copyable">
      <pre>{text}</pre>
      <ActionButton action={copy}>{copied === text ? "Copied" : "Copy"}</ActionButton>
    </div>
  );
}
