import { v4, v5, version } from "uuid";

export default async () => {
  return [v5("example.org", v5.DNS), version(v4())];
};
