//! The SIBs that may lie before a warning, as far as their lengths go (TS 36.331 6.3).

use crate::asn1::Type::{self, *};

/// SIB2 to SIB9.
pub(super) const SIBS: [Type; 8] = [SIB2, SIB3, SIB4, SIB5, SIB6, SIB7, SIB8, SIB9];

const SIB2: Type = Extensible(&[
    // ac-BarringInfo
    Optional(&Sequence(&[
        Bits(1), // ac-BarringForEmergency
        Optional(&AC_BARRING_CONFIG),
        Optional(&AC_BARRING_CONFIG),
    ])),
    RADIO_RESOURCE_CONFIG_COMMON_SIB,
    UE_TIMERS_AND_CONSTANTS,
    // freqInfo
    Sequence(&[
        Optional(&Integer(0, 65535)), // ul-CarrierFreq
        Optional(&Enumerated(6)),     // ul-Bandwidth
        Integer(1, 32),               // additionalSpectrumEmission
    ]),
    Optional(&List(1, 8, &MBSFN_SUBFRAME_CONFIG)),
    Enumerated(8), // timeAlignmentTimerCommon
]);

const SIB3: Type = Extensible(&[
    // cellReselectionInfoCommon
    Sequence(&[
        Enumerated(16), // q-Hyst
        // speedStateReselectionPars
        Optional(&Sequence(&[
            MOBILITY_STATE_PARAMETERS,
            // q-HystSF
            Sequence(&[
                Enumerated(4), // sf-Medium
                Enumerated(4), // sf-High
            ]),
        ])),
    ]),
    // cellReselectionServingFreqInfo
    Sequence(&[
        Optional(&Integer(0, 31)), // s-NonIntraSearch
        Integer(0, 31),            // threshServingLow
        Integer(0, 7),             // cellReselectionPriority
    ]),
    // intraFreqCellReselectionInfo
    Sequence(&[
        Integer(-70, -22),           // q-RxLevMin
        Optional(&Integer(-30, 33)), // p-Max
        Optional(&Integer(0, 31)),   // s-IntraSearch
        Optional(&Enumerated(6)),    // allowedMeasBandwidth
        Bits(1),                     // presenceAntennaPort1
        Bits(2),                     // neighCellConfig
        Integer(0, 7),               // t-ReselectionEUTRA
        Optional(&SPEED_STATE_SCALE_FACTORS),
    ]),
]);

const SIB4: Type = Extensible(&[
    Optional(&List(1, 16, &INTRA_FREQ_NEIGH_CELL_INFO)),
    Optional(&List(1, 16, &PHYS_CELL_ID_RANGE)),
    Optional(&PHYS_CELL_ID_RANGE),
]);

const SIB5: Type = Extensible(&[List(1, 8, &INTER_FREQ_CARRIER_FREQ_INFO)]);

const SIB6: Type = Extensible(&[
    Optional(&List(1, 16, &CARRIER_FREQ_UTRA_FDD)),
    Optional(&List(1, 16, &CARRIER_FREQ_UTRA_TDD)),
    Integer(0, 7), // t-ReselectionUTRA
    Optional(&SPEED_STATE_SCALE_FACTORS),
]);

const SIB7: Type = Extensible(&[
    Integer(0, 7), // t-ReselectionGERAN
    Optional(&SPEED_STATE_SCALE_FACTORS),
    Optional(&List(1, 16, &CARRIER_FREQS_INFO_GERAN)),
]);

const SIB8: Type = Extensible(&[
    Optional(&SYSTEM_TIME_INFO_CDMA2000),
    Optional(&Integer(0, 15)), // searchWindowSize
    // parametersHRPD
    Optional(&Sequence(&[
        PRE_REGISTRATION_INFO_HRPD,
        Optional(&CELL_RESELECTION_PARAMETERS_CDMA2000),
    ])),
    // parameters1XRTT
    Optional(&Sequence(&[
        Optional(&CSFB_REGISTRATION_PARAM1XRTT),
        Optional(&Bits(42)), // longCodeState1XRTT
        Optional(&CELL_RESELECTION_PARAMETERS_CDMA2000),
    ])),
]);

const SIB9: Type = Extensible(&[
    Optional(&List(1, 48, &Bits(8))), // hnb-Name
]);

const AC_BARRING_CONFIG: Type = Sequence(&[
    Enumerated(16), // ac-BarringFactor
    Enumerated(8),  // ac-BarringTime
    Bits(5),        // ac-BarringForSpecialAC
]);

const RADIO_RESOURCE_CONFIG_COMMON_SIB: Type = Extensible(&[
    RACH_CONFIG_COMMON,
    BCCH_CONFIG,
    PCCH_CONFIG,
    PRACH_CONFIG_SIB,
    PDSCH_CONFIG_COMMON,
    PUSCH_CONFIG_COMMON,
    PUCCH_CONFIG_COMMON,
    SOUNDING_RS_UL_CONFIG_COMMON,
    UPLINK_POWER_CONTROL_COMMON,
    Enumerated(2), // ul-CyclicPrefixLength
]);

const UE_TIMERS_AND_CONSTANTS: Type = Extensible(&[
    Enumerated(8), // t300
    Enumerated(8), // t301
    Enumerated(7), // t310
    Enumerated(8), // n310
    Enumerated(7), // t311
    Enumerated(8), // n311
]);

const MBSFN_SUBFRAME_CONFIG: Type = Sequence(&[
    Enumerated(6), // radioframeAllocationPeriod
    Integer(0, 7), // radioframeAllocationOffset
    // subframeAllocation
    Choice(&[
        Bits(6),  // oneFrame
        Bits(24), // fourFrames
    ]),
]);

const MOBILITY_STATE_PARAMETERS: Type = Sequence(&[
    Enumerated(8),  // t-Evaluation
    Enumerated(8),  // t-HystNormal
    Integer(1, 16), // n-CellChangeMedium
    Integer(1, 16), // n-CellChangeHigh
]);

const SPEED_STATE_SCALE_FACTORS: Type = Sequence(&[
    Enumerated(4), // sf-Medium
    Enumerated(4), // sf-High
]);

const INTRA_FREQ_NEIGH_CELL_INFO: Type = Extensible(&[
    Integer(0, 503), // physCellId
    Enumerated(31),  // q-OffsetCell
]);

const PHYS_CELL_ID_RANGE: Type = Sequence(&[
    Integer(0, 503),           // start
    Optional(&Enumerated(16)), // range
]);

const INTER_FREQ_CARRIER_FREQ_INFO: Type = Extensible(&[
    Integer(0, 65535),           // dl-CarrierFreq
    Integer(-70, -22),           // q-RxLevMin
    Optional(&Integer(-30, 33)), // p-Max
    Integer(0, 7),               // t-ReselectionEUTRA
    Optional(&SPEED_STATE_SCALE_FACTORS),
    Integer(0, 31),            // threshX-High
    Integer(0, 31),            // threshX-Low
    Enumerated(6),             // allowedMeasBandwidth
    Bits(1),                   // presenceAntennaPort1
    Optional(&Integer(0, 7)),  // cellReselectionPriority
    Bits(2),                   // neighCellConfig
    Optional(&Enumerated(31)), // q-OffsetFreq
    Optional(&List(1, 16, &INTER_FREQ_NEIGH_CELL_INFO)),
    Optional(&List(1, 16, &PHYS_CELL_ID_RANGE)),
]);

const CARRIER_FREQ_UTRA_FDD: Type = Extensible(&[
    Integer(0, 16383),        // carrierFreq
    Optional(&Integer(0, 7)), // cellReselectionPriority
    Integer(0, 31),           // threshX-High
    Integer(0, 31),           // threshX-Low
    Integer(-60, -13),        // q-RxLevMin
    Integer(-50, 33),         // p-MaxUTRA
    Integer(-24, 0),          // q-QualMin
]);

const CARRIER_FREQ_UTRA_TDD: Type = Extensible(&[
    Integer(0, 16383),        // carrierFreq
    Optional(&Integer(0, 7)), // cellReselectionPriority
    Integer(0, 31),           // threshX-High
    Integer(0, 31),           // threshX-Low
    Integer(-60, -13),        // q-RxLevMin
    Integer(-50, 33),         // p-MaxUTRA
]);

const CARRIER_FREQS_INFO_GERAN: Type = Extensible(&[
    CARRIER_FREQS_GERAN,
    // commonInfo
    Sequence(&[
        Optional(&Integer(0, 7)),  // cellReselectionPriority
        Bits(8),                   // ncc-Permitted
        Integer(0, 45),            // q-RxLevMin
        Optional(&Integer(0, 39)), // p-MaxGERAN
        Integer(0, 31),            // threshX-High
        Integer(0, 31),            // threshX-Low
    ]),
]);

const SYSTEM_TIME_INFO_CDMA2000: Type = Sequence(&[
    Bits(1), // cdma-EUTRA-Synchronisation
    // cdma-SystemTime
    Choice(&[
        Bits(39), // synchronousSystemTime
        Bits(49), // asynchronousSystemTime
    ]),
]);

const PRE_REGISTRATION_INFO_HRPD: Type = Sequence(&[
    Bits(1),                                 // preRegistrationAllowed
    Optional(&Integer(0, 255)),              // preRegistrationZoneId
    Optional(&List(1, 2, &Integer(0, 255))), // secondaryPreRegistrationZoneIdList
]);

const CELL_RESELECTION_PARAMETERS_CDMA2000: Type = Sequence(&[
    List(1, 32, &BAND_CLASS_INFO_CDMA2000),
    List(1, 16, &NEIGH_CELL_CDMA2000),
    Integer(0, 7), // t-ReselectionCDMA2000
    Optional(&SPEED_STATE_SCALE_FACTORS),
]);

const CSFB_REGISTRATION_PARAM1XRTT: Type = Sequence(&[
    Bits(15), // sid
    Bits(16), // nid
    Bits(1),  // multipleSID
    Bits(1),  // multipleNID
    Bits(1),  // homeReg
    Bits(1),  // foreignSIDReg
    Bits(1),  // foreignNIDReg
    Bits(1),  // parameterReg
    Bits(1),  // powerUpReg
    Bits(7),  // registrationPeriod
    Bits(12), // registrationZone
    Bits(3),  // totalZone
    Bits(3),  // zoneTimer
]);

const RACH_CONFIG_COMMON: Type = Extensible(&[
    // preambleInfo
    Sequence(&[
        Enumerated(16), // numberOfRA-Preambles
        // preamblesGroupAConfig
        Optional(&Extensible(&[
            Enumerated(15), // sizeOfRA-PreamblesGroupA
            Enumerated(4),  // messageSizeGroupA
            Enumerated(8),  // messagePowerOffsetGroupB
        ])),
    ]),
    POWER_RAMPING_PARAMETERS,
    // ra-SupervisionInfo
    Sequence(&[
        Enumerated(11), // preambleTransMax
        Enumerated(8),  // ra-ResponseWindowSize
        Enumerated(8),  // mac-ContentionResolutionTimer
    ]),
    Integer(1, 8), // maxHARQ-Msg3Tx
]);

const BCCH_CONFIG: Type = Sequence(&[
    Enumerated(4), // modificationPeriodCoeff
]);

const PCCH_CONFIG: Type = Sequence(&[
    Enumerated(4), // defaultPagingCycle
    Enumerated(8), // nB
]);

const PRACH_CONFIG_SIB: Type = Sequence(&[
    Integer(0, 837), // rootSequenceIndex
    PRACH_CONFIG_INFO,
]);

const PDSCH_CONFIG_COMMON: Type = Sequence(&[
    Integer(-60, 50), // referenceSignalPower
    Integer(0, 3),    // p-b
]);

const PUSCH_CONFIG_COMMON: Type = Sequence(&[
    // pusch-ConfigBasic
    Sequence(&[
        Integer(1, 4),  // n-SB
        Enumerated(2),  // hoppingMode
        Integer(0, 98), // pusch-HoppingOffset
        Bits(1),        // enable64QAM
    ]),
    UL_REFERENCE_SIGNALS_PUSCH,
]);

const PUCCH_CONFIG_COMMON: Type = Sequence(&[
    Enumerated(3),    // deltaPUCCH-Shift
    Integer(0, 98),   // nRB-CQI
    Integer(0, 7),    // nCS-AN
    Integer(0, 2047), // n1PUCCH-AN
]);

const SOUNDING_RS_UL_CONFIG_COMMON: Type = Choice(&[
    Bits(0), // release
    // setup
    Sequence(&[
        Enumerated(8),            // srs-BandwidthConfig
        Enumerated(16),           // srs-SubframeConfig
        Bits(1),                  // ackNackSRS-SimultaneousTransmission
        Optional(&Enumerated(1)), // srs-MaxUpPts
    ]),
]);

const UPLINK_POWER_CONTROL_COMMON: Type = Sequence(&[
    Integer(-126, 24),  // p0-NominalPUSCH
    Enumerated(8),      // alpha
    Integer(-127, -96), // p0-NominalPUCCH
    DELTA_FLIST_PUCCH,
    Integer(-1, 6), // deltaPreambleMsg3
]);

const INTER_FREQ_NEIGH_CELL_INFO: Type = Sequence(&[
    Integer(0, 503), // physCellId
    Enumerated(31),  // q-OffsetCell
]);

const CARRIER_FREQS_GERAN: Type = Sequence(&[
    Integer(0, 1023), // startingARFCN
    Enumerated(2),    // bandIndicator
    // followingARFCNs
    Choice(&[
        List(0, 31, &Integer(0, 1023)), // explicitListOfARFCNs
        // equallySpacedARFCNs
        Sequence(&[
            Integer(1, 8),  // arfcn-Spacing
            Integer(0, 31), // numberOfFollowingARFCNs
        ]),
        List(1, 16, &Bits(8)), // variableBitMapOfARFCNs
    ]),
]);

const BAND_CLASS_INFO_CDMA2000: Type = Extensible(&[
    ExtensibleEnumerated(32), // bandClass
    Optional(&Integer(0, 7)), // cellReselectionPriority
    Integer(0, 63),           // threshX-High
    Integer(0, 63),           // threshX-Low
]);

const NEIGH_CELL_CDMA2000: Type = Sequence(&[
    ExtensibleEnumerated(32), // bandClass
    List(1, 16, &NEIGH_CELLS_PER_BANDCLASS_CDMA2000),
]);

const POWER_RAMPING_PARAMETERS: Type = Sequence(&[
    Enumerated(4),  // powerRampingStep
    Enumerated(16), // preambleInitialReceivedTargetPower
]);

const PRACH_CONFIG_INFO: Type = Sequence(&[
    Integer(0, 63), // prach-ConfigIndex
    Bits(1),        // highSpeedFlag
    Integer(0, 15), // zeroCorrelationZoneConfig
    Integer(0, 94), // prach-FreqOffset
]);

const UL_REFERENCE_SIGNALS_PUSCH: Type = Sequence(&[
    Bits(1),        // groupHoppingEnabled
    Integer(0, 29), // groupAssignmentPUSCH
    Bits(1),        // sequenceHoppingEnabled
    Integer(0, 7),  // cyclicShift
]);

const DELTA_FLIST_PUCCH: Type = Sequence(&[
    Enumerated(3), // deltaF-PUCCH-Format1
    Enumerated(3), // deltaF-PUCCH-Format1b
    Enumerated(4), // deltaF-PUCCH-Format2
    Enumerated(3), // deltaF-PUCCH-Format2a
    Enumerated(3), // deltaF-PUCCH-Format2b
]);

const NEIGH_CELLS_PER_BANDCLASS_CDMA2000: Type = Sequence(&[
    Integer(0, 2047),              // arfcn
    List(1, 16, &Integer(0, 511)), // physCellIdList
]);
