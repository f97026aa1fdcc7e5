import type { HashRoute } from "../hooks/use-hash-route.ts";
import { RecordsStep } from "./records-step.tsx";
import { TextOptionsStep } from "./text-options-step.tsx";
import { TextReviewStep } from "./text-review-step.tsx";
import { UploadStep } from "./upload-step.tsx";

export function DedupePage({ path: [uploadId, step], query }: HashRoute) {
  if (!uploadId) return <UploadStep />;
  const Step = step === "text" ? TextOptionsStep : step === "review" ? TextReviewStep : RecordsStep;
  return <Step uploadId={uploadId} query={query} />;
}
