import { filterParameters, gatherFilterParameters } from "../datastore/query/filter-parameters.ts";
import type { Route } from "../http/route.ts";
import { searchItems } from "./operation.ts";

export const searchRoute: Route = {
  method: "GET",
  path: "/memory/search",
  operation: searchItems,
  adapt: gatherFilterParameters,
  adaptedQuery: filterParameters,
  returnsText: true,
};
