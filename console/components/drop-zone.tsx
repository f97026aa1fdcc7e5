import { useState } from "preact/hooks";

export function DropZone({ hint, onFile }: { hint: string; onFile(file: File | undefined): void }) {
  const [isOver, setOver] = useState(false);
  return (
    <label
      class={isOver ? "drop over" : "drop"}
      onDragOver={(event) => {
        event.preventDefault();
        setOver(true);
      }}
      onDragLeave={() => setOver(false)}
      onDrop={(event) => {
        event.preventDefault();
        setOver(false);
        onFile(event.dataTransfer?.files[0]);
      }}
    >
      <svg viewBox="0 0 24 24" width="32" height="32" aria-hidden="true">
        <path d="M12 15V4M7.5 8.5L12 4l4.5 4.5M4 14v4a2 2 0 002 2h12a2 2 0 002-2v-4" />
      </svg>
      <span class="strong">Drop a file here, or choose one</span>
      <span class="quiet">{hint}</span>
      <input
        class="visually-hidden"
        type="file"
        onChange={(event) => onFile(event.currentTarget.files?.[0])}
      />
    </label>
  );
}
