import type { HashRoute } from "../hooks/use-hash-route.ts";
import { ColumnsStep } from "./columns-step.tsx";
import { ReviewStep } from "./review-step.tsx";
import { UploadStep } from "./upload-step.tsx";

export function DedupePage({ path: [uploadId, step], query }: HashRoute) {
  if (!uploadId) return <UploadStep />;
  const Step = step === "review" ? ReviewStep : ColumnsStep;
  return <Step uploadId={uploadId} query={query} />;
}
