import { bodyRule, type Route } from "../http/route.ts";
import { convertUpload } from "./convert-upload.ts";
import { flatForm, fromFlatForm, rejectMisplacedOptions } from "./flat-form.ts";
import { deleteMatchJob, getMatchJob, getMatchResult, listMatchJobs } from "./jobs/job-operations.ts";
import { dedupeRows, reconcileRows, searchSimilar } from "./operations.ts";
import { previewUpload } from "./preview.ts";
import { createUpload } from "./uploads.ts";

const mayStartJob = { method: "POST", statuses: [200, 202], supportsAsync: true } as const;

export const matchRoutes: Route[] = [
  {
    ...mayStartJob,
    path: "/dedupe",
    operation: dedupeRows,
    form: flatForm,
    adapt: fromFlatForm,
    bodyRules: [bodyRule.notBoth("data", "source")],
  },
  {
    ...mayStartJob,
    path: "/reconcile",
    operation: reconcileRows,
    adapt: rejectMisplacedOptions,
    bodyRules: [bodyRule.exactlyOne("data_a", "source_a"), bodyRule.exactlyOne("data_b", "source_b")],
  },
  { method: "POST", path: "/similarity-search", operation: searchSimilar },
  { method: "POST", path: "/uploads", operation: createUpload, statuses: [201] },
  { method: "GET", path: "/uploads/{uploadId}/preview", operation: previewUpload },
  { method: "POST", path: "/uploads/{uploadId}/records", operation: convertUpload },
  { method: "GET", path: "/match-jobs", operation: listMatchJobs },
  { method: "GET", path: "/match-jobs/{jobId}", operation: getMatchJob },
  { method: "GET", path: "/match-jobs/{jobId}/result", operation: getMatchResult },
  { method: "DELETE", path: "/match-jobs/{jobId}", operation: deleteMatchJob },
];
