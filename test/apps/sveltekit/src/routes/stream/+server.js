import { streamed } from "../../../_stream.js";

export const GET = ({ url }) => streamed(url);
