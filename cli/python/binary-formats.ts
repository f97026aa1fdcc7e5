/** The build puts this in place of the code for workbooks and Parquet. Only a file of decisions can lead here. */

import { invalid } from "../../shared/util/errors.ts";

throw invalid("decisions must be a dict, or the path of a CSV or JSON file");
