import { switchCommand } from "../options/switch-command.js";

export const command = switchCommand("on", "Undo tjap off, or a stop by the ramp.");
