Attribute VB_Name = "HydroRuns"
' What a run needs of Excel before it reads, while it writes, and after.
Option Explicit
Option Private Module

Private Const LONGEST_WRITE_MINUTES As Long = 5
Private Const NOTE_SECONDS As Long = 30

Private isGuarded As Boolean
Private guardEnds As Date
Private guardedCalculation As Long
Private lastNote As String
Private noteEnds As Date

' With calculation set to manual, a formula among the inputs may be out of date. Excel cannot calculate
' one workbook, so the sheets of the others are switched off meanwhile.
Public Sub CalculateInputs(ByVal book As Object)
    Dim other As Object, sheet As Object, switchedOff As New Collection
    If Application.Calculation <> xlCalculationManual Then Exit Sub
    On Error Resume Next
    For Each other In Workbooks
        If other.Name <> book.Name Then
            For Each sheet In other.Worksheets
                If sheet.EnableCalculation Then
                    switchedOff.Add sheet
                    sheet.EnableCalculation = False
                End If
            Next sheet
        End If
    Next other
    Application.Calculate
    For Each sheet In switchedOff
        sheet.EnableCalculation = True
    Next sheet
End Sub

' Python shuts out the keyboard and the mouse while it writes. Should it be killed, this lets them in again.
Public Sub BeforeWrite()
    isGuarded = True
    guardedCalculation = Application.Calculation
    guardEnds = Now + TimeSerial(0, LONGEST_WRITE_MINUTES, 0)
    Application.OnTime guardEnds + TimeSerial(0, 0, 1), "'" & ThisWorkbook.Name & "'!EndGuard"
End Sub

Public Sub EndGuard()
    If Not isGuarded Or Now < guardEnds Then Exit Sub
    isGuarded = False
    On Error Resume Next
    Application.Interactive = True
    Application.ScreenUpdating = True
    Application.DisplayAlerts = True
    Application.EnableEvents = True
    Application.Calculation = guardedCalculation
    Application.StatusBar = False
End Sub

' The worksheet functions read cells that Excel does not know them to depend on. Events are still off, so
' they all share one reading of the workbook.
Public Sub AfterWrite(ByVal bookName As String)
    Dim sheet As Object
    isGuarded = False
    ForgetWorkbooks
    For Each sheet In Workbooks.Item(bookName).Worksheets
        CalculateOurs sheet.UsedRange
    Next sheet
    ForgetWorkbooks
End Sub

Private Sub CalculateOurs(ByVal used As Object)
    Dim formulas As Variant, down As Long, across As Long
    On Error GoTo Hidden
    ' It is Null where only some of the cells have one.
    If Not IsNull(used.HasFormula) Then
        If Not used.HasFormula Then Exit Sub
    End If
    formulas = used.Formula
    If Not IsArray(formulas) Then
        CalculateIfOurs used, 1, 1, formulas
        Exit Sub
    End If
    For down = LBound(formulas, 1) To UBound(formulas, 1)
        For across = LBound(formulas, 2) To UBound(formulas, 2)
            CalculateIfOurs used, down, across, formulas(down, across)
        Next across
    Next down
    Exit Sub
Hidden:
    ' A protected sheet may hide its formulas.
    used.Calculate
End Sub

Private Sub CalculateIfOurs(ByVal used As Object, ByVal down As Long, ByVal across As Long, _
        ByVal formula As String)
    Dim cell As Object
    If Left$(formula, 1) <> "=" Then Exit Sub
    If InStr(1, formula, "HYDRO_", vbTextCompare) = 0 Then Exit Sub
    Set cell = used.Cells(down, across)
    If Not cell.HasArray Then
        cell.Calculate
    ElseIf cell.Address = cell.CurrentArray.Cells(1, 1).Address Then
        cell.CurrentArray.Calculate
    End If
End Sub

' For a planner who has gone on working, and whom a message box would interrupt.
Public Sub ShowNote(ByVal note As String)
    lastNote = note
    noteEnds = Now + TimeSerial(0, 0, NOTE_SECONDS)
    RenewNote
    Application.OnTime noteEnds, "'" & ThisWorkbook.Name & "'!ClearNote"
End Sub

Public Sub RenewNote()
    If Now < noteEnds Then Application.StatusBar = lastNote
End Sub

Public Sub ClearNote()
    If CStr(Application.StatusBar) = lastNote Then Application.StatusBar = False
End Sub
