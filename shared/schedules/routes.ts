import type { Route } from "../http/route.ts";
import {
  createSchedule,
  deleteSchedule,
  getSchedule,
  listSchedules,
  runSchedule,
  updateSchedule,
} from "./operations.ts";

/** `limit` and `leaseSeconds` are for a schedule that claims jobs. An `enqueue` of null makes it one. */
const bodyRules = ["limit", "leaseSeconds"].map((field) => ({
  not: { required: ["enqueue", field], properties: { enqueue: { type: "object" } } },
}));

export const scheduleRoutes: Route[] = [
  { method: "POST", path: "/schedules", operation: createSchedule, statuses: [201], bodyRules },
  { method: "GET", path: "/schedules", operation: listSchedules },
  { method: "GET", path: "/schedules/{id}", operation: getSchedule },
  { method: "PATCH", path: "/schedules/{id}", operation: updateSchedule, bodyRules },
  { method: "DELETE", path: "/schedules/{id}", operation: deleteSchedule },
  { method: "POST", path: "/schedules/{id}/run", operation: runSchedule },
];
