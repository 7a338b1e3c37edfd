export type { Plan as Survey } from "../plan/plan.js";
