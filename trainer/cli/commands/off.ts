import { switchCommand } from "../options/switch-command.js";

export const command = switchCommand("off", "Return a market to list prices.");
