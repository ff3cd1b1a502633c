// Caches the one file of @octokit/openapi that the tests use. Installed whole, the package takes 398 MB.
import { cacheFile } from "./download.js";

cacheFile("github-openapi.json", {
  from: "@octokit/openapi@24.0.0",
  member: "generated/api.github.com.json",
});
