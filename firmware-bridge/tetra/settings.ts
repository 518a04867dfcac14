export interface TetraSettings {
  port: string;
  baudRate: number;
  rtscts: boolean;
  audio: string;
  talkgroup: string;
  /** Null leaves the terminal in the mode that it is in. */
  mode: 'trunked' | 'direct' | null;
  grantMs: number;
  leadMs: number;
  tailMs: number;
  timeoutMs: number;
  hangMs: number;
  stuckMs: number | null;
  /** Values that have not been checked against the standard or a terminal. */
  dialect: {
    /** The commands that route voice signalling and status messages to us. */
    routing: string[];
    /** The fields of +CTSDC that come before the priority. */
    callFields: string;
    callPriority: number;
    emergencyPriority: number;
    demandPriority: number;
    emergencyDemandPriority: number;
    emergencyStatus: number;
    /** +CTXD has the call instance and the priority. A third field says that speech is not encrypted. */
    demandFields: number;
  };
}
